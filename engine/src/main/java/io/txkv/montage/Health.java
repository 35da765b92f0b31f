package io.txkv.montage;

import io.txkv.montage.StorageException.Kind;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Whether the log has failed. A failure is final: after a failed barrier the kernel may have
 * dropped the pages, so a later barrier that succeeds would prove nothing.
 */
final class Health {
  private static final Logger LOG = LoggerFactory.getLogger(Health.class);

  private final CompletableFuture<StorageException> failure = new CompletableFuture<>();
  private volatile @Nullable StorageException refusal;

  /** Records the first failure, and returns it. */
  StorageException fail(Throwable cause) {
    String message =
        "storage failed, and takes no more writes or syncs until a restart: "
            + (cause.getMessage() != null ? cause.getMessage() : cause.toString());
    if (failure.complete(new StorageException(Kind.FAILED, message, cause))) {
      LOG.error(message, cause);
    }
    return failure.join();
  }

  @Nullable StorageException failure() {
    return failure.isDone() ? failure.join() : null;
  }

  /** Has writes refused for a reason that may pass, or accepted again if it is null. */
  void refuseWrites(@Nullable StorageException reason) {
    refusal = reason;
  }

  boolean refusesWrites() {
    return refusal != null || failure.isDone();
  }

  /** Throws unless the log takes writes. */
  void check() {
    checkNotFailed();
    StorageException reason = refusal;
    if (reason != null) {
      throw reason;
    }
  }

  void checkNotFailed() {
    if (failure.isDone()) {
      throw failure.join();
    }
  }

  void onFailure(Consumer<StorageException> listener) {
    var unused = failure.thenAccept(listener);
  }
}
