package io.txkv.store;

import io.txkv.montage.Payload;
import io.txkv.store.StoreException.Code;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Applies a replicated log to a store. */
final class StoreReplica implements Replica {
  private static final Quota UNLIMITED = new Quota(Long.MAX_VALUE, Long.MAX_VALUE);

  private final Engine engine;
  private final Reaper reaper;
  private volatile long lastSequence;

  StoreReplica(Engine engine, Reaper reaper) {
    this.engine = engine;
    this.reaper = reaper;
    this.lastSequence = engine.montage.durableVersion();
  }

  @Override
  public Outcome apply(Batch batch, Stamp stamp) {
    checkOrder(stamp);
    while (true) {
      Engine.BatchRun run = engine.new BatchRun(batch, stamp);
      Outcome outcome = run.outcome();
      if (outcome instanceof Outcome.NeedsRoom needs) {
        Engine.await(needs.room());
      } else if (outcome instanceof Outcome.Failed failed && isLocal(failed.code())) {
        throw new StoreException(failed.code(), failed.message());
      } else {
        if (outcome instanceof Outcome.Committed && run.wrote()) {
          lastSequence = stamp.sequence();
        }
        return outcome;
      }
    }
  }

  @Override
  public void advanceTo(Stamp stamp) {
    checkOrder(stamp);
    engine.new Run<Boolean>(stamp) {
      @Override
      Boolean body(Interpreter interpreter) {
        interpreter.attempt.storePosition(stamp);
        return true;
      }
    }.commitPatiently();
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
    if (!batch.onlyReads()) {
      return null;
    }
    return engine.new BatchRun(batch, new Stamp(0, timeMillis, UNLIMITED, 0, new byte[0]))
        .outcome();
  }

  @Override
  public List<Op> expiryWork(long timeMillis) {
    List<Op> reaps = new ArrayList<>();
    MontageStore.translating(() -> reaper.find(timeMillis, reaps));
    return reaps;
  }

  @Override
  public byte @Nullable [] position() {
    return engine.new Run<byte @Nullable []>(null) {
      @Override
      byte @Nullable [] body(Interpreter interpreter) {
        Payload stored = engine.catalog.position.get(interpreter.attempt, new byte[0]);
        return stored == null ? null : interpreter.attempt.valueOf(stored);
      }
    }.commit();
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

  /** These say something of this node, so another might have applied the batch. */
  private static boolean isLocal(Code code) {
    return code == Code.STORAGE_FAILED || code == Code.UNAVAILABLE || code == Code.CONFLICT;
  }
}
