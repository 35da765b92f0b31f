package io.txkv.store;

import io.txkv.store.StoreException.Code;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Applies a replicated log to a store. */
final class StoreReplica implements Replica {
  private static final Quota UNLIMITED = new Quota(Long.MAX_VALUE, Long.MAX_VALUE);

  private final Engine engine;
  private final ExpiredKeyRemover expiredKeyRemover;
  private volatile long lastSequence;

  StoreReplica(Engine engine, ExpiredKeyRemover expiredKeyRemover) {
    this.engine = engine;
    this.expiredKeyRemover = expiredKeyRemover;
    this.lastSequence = engine.montage.durableVersion();
  }

  @Override
  public Outcome apply(Batch batch, Stamp stamp) {
    checkOrder(stamp);
    while (true) {
      TransactionRunner<List<Result>> runner = TransactionRunner.of(engine, stamp, batch);
      Outcome outcome = runner.outcome();
      if (outcome instanceof Outcome.NeedsRoom needs) {
        Engine.await(needs.room());
      } else if (outcome instanceof Outcome.Failed failed && isLocal(failed.code())) {
        throw new StoreException(failed.code(), failed.message());
      } else if (!(outcome instanceof Outcome.Failed lost && lost.code() == Code.CONFLICT)) {
        // A conflict can only be with a reader, and is tried again: every replica must get through.
        if (runner.wrote()) {
          lastSequence = stamp.sequence();
        }
        return outcome;
      }
    }
  }

  @Override
  public void advanceTo(Stamp stamp) {
    checkOrder(stamp);
    Function<Interpreter, Boolean> body =
        in -> {
          in.attempt.storePosition(stamp);
          return true;
        };
    new TransactionRunner<>(engine, stamp, body).commitPatiently();
    lastSequence = stamp.sequence();
  }

  @Override
  public void beginHistoryAt(Stamp stamp) {
    checkOrder(stamp);
    engine.montage.history().forget(stamp.sequence()); // The write below makes this durable.
    advanceTo(stamp);
  }

  @Override
  public @Nullable Outcome query(Batch batch, long timeMillis) {
    return queryAsLogged(batch, () -> timeMillis);
  }

  @Override
  public @Nullable Outcome queryAsLogged(Batch batch, LongSupplier loggedMillis) {
    return queryNoEarlierThan(0, batch, loggedMillis);
  }

  @Override
  public @Nullable Outcome queryNow(Batch batch, LongSupplier loggedMillis) {
    return queryNoEarlierThan(nowMillis(), batch, loggedMillis);
  }

  private @Nullable Outcome queryNoEarlierThan(
      long leastMillis, Batch batch, LongSupplier loggedMillis) {
    if (!batch.onlyReads()) {
      return null;
    }
    long loggedBeforeMillis = loggedMillis.getAsLong();
    long timeMillis = Math.max(leastMillis, loggedBeforeMillis);
    Stamp outsideTheLog = new Stamp(0, timeMillis, UNLIMITED, 0, new byte[0]);
    TransactionRunner<List<Result>> runner = TransactionRunner.of(engine, outsideTheLog, batch);
    Outcome outcome = runner.outcome();
    boolean agreesWithTheLog =
        runner.latestPassedMillis() <= loggedBeforeMillis
            && runner.earliestAheadMillis() > loggedMillis.getAsLong();
    return agreesWithTheLog ? outcome : null;
  }

  @Override
  public List<Op> expiryWork(long timeMillis) {
    List<Op> removals = new ArrayList<>();
    MontageStore.translating(() -> expiredKeyRemover.find(timeMillis, removals));
    return removals;
  }

  @Override
  public byte @Nullable [] position() {
    Function<Interpreter, Optional<byte[]>> body =
        in ->
            Optional.ofNullable(engine.catalog.position.get(in.attempt, new byte[0]))
                .map(in.attempt::valueOf);
    return new TransactionRunner<>(engine, null, body).commit().orElse(null);
  }

  @Override
  public void raiseTime(long timeMillis) {
    engine.montage.clock().raiseTo(timeMillis);
  }

  @Override
  public long nowMillis() {
    return engine.montage.nowMillis();
  }

  @Override
  public long clockOffsetMillis() {
    return engine.montage.clock().offsetMillis();
  }

  @Override
  public long lastSequence() {
    return lastSequence;
  }

  @Override
  public long lineage() {
    return engine.lineage;
  }

  @Override
  public Quota capacity() {
    return new Quota(engine.montage.figures().liveLimitBytes(), engine.budget.limitBytes());
  }

  private void checkOrder(Stamp stamp) {
    if (stamp.sequence() <= lastSequence) {
      throw new IllegalArgumentException(
          "sequence " + stamp.sequence() + " does not follow " + lastSequence);
    }
  }

  /** These failures depend on the state of this node, so others may have applied the batch. */
  private static boolean isLocal(Code code) {
    return code == Code.STORAGE_FAILED || code == Code.UNAVAILABLE;
  }
}
