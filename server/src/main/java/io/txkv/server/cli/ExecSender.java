package io.txkv.server.cli;

import io.txkv.client.Batch;
import io.txkv.client.ClientOptions;
import io.txkv.client.Commit;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.server.cli.json.Request;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The one client of {@code exec}. Until it has connected once, requests fail with the reason, so
 * that every line gets its reply even then. After that the client reconnects by itself.
 */
final class ExecSender implements AutoCloseable {
  private static final long REDIAL_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  private final ClientOptions options;
  private @Nullable TxkvClient client;
  private @Nullable TxkvException refusal;
  private long refusedAtNanos;

  ExecSender(ClientOptions options) {
    this.options = options;
  }

  /** Connects if need be, and returns why that failed. */
  Optional<TxkvException> connect() {
    if (client == null && (refusal == null || System.nanoTime() - refusedAtNanos > REDIAL_NANOS)) {
      try {
        client = TxkvClient.connect(options);
        refusal = null;
      } catch (TxkvException e) {
        refusal = e;
        refusedAtNanos = System.nanoTime();
      }
    }
    return Optional.ofNullable(refusal);
  }

  boolean hasConnected() {
    return client != null;
  }

  CompletableFuture<Commit> send(Request request) {
    Optional<TxkvException> failure = connect();
    if (client == null) {
      return CompletableFuture.failedFuture(failure.orElseThrow());
    } else if (request.syncOnly()) {
      return client.syncAsync().thenApply(receipt -> new Commit(receipt, List.of(), false));
    }
    Batch batch = client.batch();
    request.ops().forEach(step -> batch.op(step.op()));
    request.idempotencyKey().ifPresent(batch::withIdempotencyKey);
    return (request.sync() ? batch.withSync() : batch).commitAsync();
  }

  void sync() {
    if (client != null) {
      client.sync();
    }
  }

  void acknowledgeLoss() {
    if (client != null) {
      client.acknowledgeLoss();
    }
  }

  @Override
  public void close() {
    if (client != null) {
      client.close();
    }
  }
}
