package io.txkv.store;

import io.txkv.montage.OutOfSegments;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * Transactions on maps with {@link ReservedNames}, for a data model that txkv builds on top of the
 * store. They skip the {@link Op}s and their {@link Result}s.
 */
@Internal
public final class DirectStore {
  /** Says that writers have outrun the cleaner. The transaction changed nothing. */
  public static final class NeedsRoom extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final transient CompletableFuture<Void> room;

    private NeedsRoom(CompletableFuture<Void> room) {
      super(null, null, false, false);
      this.room = room;
    }

    /** Returns a future as that of {@link Outcome.NeedsRoom}. */
    public CompletableFuture<Void> room() {
      return room;
    }
  }

  private final Engine engine;

  /** Serves a store that {@link HostedStore#open} opened. */
  public DirectStore(HostedStore store) {
    this.engine = ((MontageStore) store).engine;
  }

  /**
   * Runs {@code body} as one transaction, as {@link Store#transact} does, but never waits for room.
   *
   * @return the newest epoch that the transaction can reflect
   * @throws NeedsRoom if it should be tried again later
   * @throws StoreException if it failed
   */
  public long attempt(Consumer<DirectTransaction> body) {
    try {
      return runnerOf(body).commit().staging.epoch();
    } catch (OutOfSegments shortage) {
      throw new NeedsRoom(Engine.translated(engine.montage.awaitRoom(shortage)));
    }
  }

  /** Runs {@code body} as one transaction, and waits for room if need be. */
  public void commitPatiently(Consumer<DirectTransaction> body) {
    runnerOf(body).commitPatiently();
  }

  private TransactionRunner<Attempt> runnerOf(Consumer<DirectTransaction> body) {
    return new TransactionRunner<>(
        engine,
        null,
        interpreter -> {
          body.accept(new DirectTransaction(interpreter.attempt));
          return interpreter.attempt;
        });
  }
}
