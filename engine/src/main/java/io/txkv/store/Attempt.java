package io.txkv.store;

import io.txkv.medley.Transaction;
import io.txkv.montage.Claim;
import io.txkv.montage.Payload;
import io.txkv.montage.Staging;
import io.txkv.store.StoreException.Code;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One attempt at a transaction on a store: what its operations share, and what they have used. */
final class Attempt {
  final Engine engine;
  final Transaction tx;
  final Staging staging;

  private final Replica.@Nullable Stamp stamp;
  private long nowMillis;
  private long writtenBytes;
  private long indexGrowthBytes;
  private Tally.@Nullable Change lastChange;
  private @Nullable Structure lastUsed;
  private @Nullable StoredQueue lastAnnounced;
  private @Nullable List<Op> expiredFinds;

  /** The latest deadline that this attempt has found to be past, or 0. */
  long latestPassedMillis;

  /** The earliest deadline that this attempt has found to lie ahead, or the greatest long. */
  long earliestAheadMillis = Long.MAX_VALUE;

  /** Starts an attempt that follows {@code stamp}, or the store's own clock and limits if null. */
  Attempt(Engine engine, Transaction tx, Replica.@Nullable Stamp stamp) {
    this.engine = engine;
    this.tx = tx;
    this.stamp = stamp;
    if (stamp == null) {
      staging = engine.montage.newStaging(0, 0);
    } else {
      staging = engine.montage.newStaging(stamp.sequence(), Math.max(1, stamp.quota().liveBytes()));
      nowMillis = stamp.timeMillis();
    }
    tx.setCommitHook(staging);
  }

  /** Returns the attempt's one time. Most transactions never ask, and so never read the clock. */
  long nowMillis() {
    if (nowMillis == 0 && stamp == null) {
      nowMillis = engine.montage.nowMillis();
    }
    return nowMillis;
  }

  /** Returns whether a deadline is past. Whatever ends at a deadline must ask here. */
  boolean hasPassed(long deadlineMillis) {
    boolean passed = deadlineMillis <= nowMillis();
    if (passed) {
      latestPassedMillis = Math.max(latestPassedMillis, deadlineMillis);
    } else {
      earliestAheadMillis = Math.min(earliestAheadMillis, deadlineMillis);
    }
    return passed;
  }

  /** Returns the time so long from now, or one that never comes. */
  long deadlineIn(long millis) {
    return nowMillis() + Math.min(millis, Long.MAX_VALUE / 2);
  }

  /** Returns the store's time at which the wall clock will show {@code wallMillis}. */
  long deadlineAt(long wallMillis) {
    long offsetMillis =
        stamp == null ? engine.montage.clock().offsetMillis() : stamp.clockOffsetMillis();
    return wallMillis + Math.min(offsetMillis, Long.MAX_VALUE - wallMillis);
  }

  /** Returns whether this is a replica's read outside its log. */
  boolean isQuery() {
    return stamp != null && stamp.sequence() == 0;
  }

  long retentionMillis() {
    return stamp == null ? engine.retentionMillis : stamp.retentionMillis();
  }

  boolean hasExpired(Payload payload) {
    return payload.expiresAtMillis() != 0 && hasPassed(payload.expiresAtMillis());
  }

  /** Returns a payload's version as callers see it. */
  long versionOf(Payload payload) {
    return payload.isDraft() ? Result.OWN_VERSION : payload.version() + engine.versionOffset;
  }

  byte[] valueOf(Payload payload) {
    return payload.value();
  }

  @Nullable Structure find(String name) {
    if (lastUsed == null || !lastUsed.definition.name().equals(name)) {
      lastUsed = engine.catalog.find(this, name);
    }
    return lastUsed;
  }

  Structure create(String name, StructureType type) {
    return engine.catalog.create(this, name, type);
  }

  void drop(Structure structure) {
    lastUsed = null;
    engine.catalog.drop(this, structure);
  }

  /** Fails if writing so many more bytes would pass the limit. */
  void checkWrite(long bytes) {
    if (writtenBytes + bytes > Limits.TRANSACTION_BYTES) {
      throw new StoreException(
          Code.TOO_LARGE,
          "the transaction writes more than %d MiB".formatted(Limits.TRANSACTION_BYTES >> 20));
    }
  }

  void added(Structure structure, Payload fresh, Claim claim) {
    staging.add(fresh, claim);
    writtenBytes += fresh.keyBytes() + fresh.valueBytes();
    count(structure, fresh, 1);
  }

  void replaced(Structure structure, Payload old) {
    staging.replace(structure.id, old);
    count(structure, old, -1);
  }

  void removed(Structure structure, byte[] key, Payload old) {
    staging.remove(structure.id, key, old);
    writtenBytes += key.length;
    count(structure, old, -1);
  }

  /** Counts a payload into a structure's tally, for a sign of 1, or out of it, for -1. */
  void count(Structure structure, Payload payload, int sign) {
    if (lastChange == null || lastChange.tally != structure.tally) {
      lastChange = new Tally.Change(structure.tally, lastChange);
    }
    indexGrowthBytes += lastChange.count(structure, payload, sign);
  }

  void growIndex(long bytes) {
    indexGrowthBytes += bytes;
  }

  void foundExpired(StoredMap map, byte[] key) {
    if (expiredFinds == null) {
      expiredFinds = new ArrayList<>();
    }
    expiredFinds.add(
        new Op.RemoveExpired(map.definition.name(), key, map.id < Definition.FIRST_USER_ID));
  }

  /** Returns operations that remove the expired keys which this attempt came across. */
  List<Op> expiredFinds() {
    return expiredFinds == null ? List.of() : expiredFinds;
  }

  /** Has those who wait on a queue told, after the commit, that it has changed. */
  void announce(StoredQueue queue) {
    if (queue != lastAnnounced) {
      lastAnnounced = queue;
      tx.addToCleanups(() -> engine.queueListener.accept(queue.definition.name()));
    }
  }

  /** Makes the last checks before the commit. */
  void finish() {
    if (staging.isEmpty()) {
      return;
    }
    if (stamp != null) {
      storePosition(stamp);
    } else if (engine.isReplica) {
      throw new StoreException(Code.UNAVAILABLE, "a replica is written only through its log");
    }
    if (indexGrowthBytes > 0) {
      if (stamp == null) {
        engine.budget.check(staging.claim(), indexGrowthBytes);
      } else {
        engine.budget.checkAgainst(
            staging.claim().limit(stamp.quota().indexBytes()), indexGrowthBytes);
      }
    }
  }

  /** Counts what an attempt that has committed did. */
  void committed() {
    for (Tally.Change change = lastChange; change != null; change = change.earlier) {
      change.apply();
      if (change.tally.isDropped()) { // The drop came later, but was counted first.
        change.tally.drop(engine);
      }
    }
    if (indexGrowthBytes != 0) {
      engine.budget.add(indexGrowthBytes);
    }
    if (expiredFinds != null) {
      engine.expiredKeys.add(expiredFinds.size());
    }
    engine.commits.increment();
  }

  void storePosition(Replica.Stamp applied) {
    engine.catalog.position.put(this, new byte[0], applied.position(), 0, Claim.MOVE);
  }
}
