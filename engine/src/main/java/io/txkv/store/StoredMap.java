package io.txkv.store;

import io.txkv.index.Index;
import io.txkv.index.Location;
import io.txkv.montage.Claim;
import io.txkv.montage.LiveRecords;
import io.txkv.montage.Payload;
import java.io.IOException;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A map in a store. Each operation changes the index and stages the records that go with that. One
 * that comes across an expired key treats it as absent and removes it, so that what a caller has
 * seen expire can never come back.
 */
abstract sealed class StoredMap extends Structure permits StoredHashMap, StoredOrderedMap {
  /** The index, which the subclasses know more of. */
  final Index<Payload> anyIndex;

  StoredMap(Definition definition, Tally tally, Footprint footprint, Index<Payload> index) {
    super(definition, tally, footprint);
    this.anyIndex = index;
  }

  /** Fills the index with what recovery found. */
  abstract void fill(LiveRecords found) throws IOException;

  @Override
  final Tally.Change load(LiveRecords found) throws IOException {
    fill(found);
    Tally.Change loaded = new Tally.Change(tally, null);
    loaded.count(this, found.count(), 0);
    loaded.indexBytes = indexBytes(found.count(), found.keyBytes());
    return loaded;
  }

  @Override
  final @Nullable Location locate(byte[] key, long address) {
    return anyIndex.locate(key, address);
  }

  @Override
  final void forEachAddress(LongConsumer visitor) {
    anyIndex.forEachAddress(visitor);
  }

  final @Nullable Payload get(Attempt attempt, byte[] key) {
    Payload found = anyIndex.get(attempt.tx, key);
    if (found != null && attempt.hasExpired(found)) {
      if (!attempt.engine.montage.refusesWrites()) { // Reads are served on a full disk too.
        remove(attempt, key);
      }
      return null;
    }
    return found;
  }

  /** Sets a key, and returns the payload that it had, or null. */
  final @Nullable Payload put(
      Attempt attempt, byte[] key, byte[] value, long expiresAtMillis, Claim claim) {
    Payload fresh = attempt.staging.draft(id, key, value, expiresAtMillis);
    Payload old = anyIndex.put(attempt.tx, key, fresh);
    attempt.added(this, fresh, claim);
    if (old == null) {
      return null;
    }
    attempt.replaced(this, old);
    return attempt.hasExpired(old) ? null : old;
  }

  /** Sets a key if it is absent, and returns whether it was. */
  final boolean insert(Attempt attempt, byte[] key, byte[] value, long expiresAtMillis) {
    Payload fresh = attempt.staging.draft(id, key, value, expiresAtMillis);
    Payload present = anyIndex.insert(attempt.tx, key, fresh);
    if (present == null) {
      attempt.added(this, fresh, Claim.DATA);
    } else if (attempt.hasExpired(present)) {
      put(attempt, key, value, expiresAtMillis, Claim.DATA);
    } else {
      return false;
    }
    return true;
  }

  /** Removes a key, and returns the payload that it had, or null. */
  final @Nullable Payload remove(Attempt attempt, byte[] key) {
    if (attempt.isQuery()) {
      return null; // It came across an expired key, which is for the log to remove.
    }
    Payload old = anyIndex.remove(attempt.tx, key);
    if (old == null) {
      return null;
    }
    attempt.removed(this, key, old);
    if (attempt.hasExpired(old)) {
      attempt.foundExpired(this, key);
      return null;
    }
    return old;
  }
}
