package io.txkv.store;

import io.txkv.medley.Transaction;
import io.txkv.montage.Claim;
import io.txkv.montage.Payload;
import io.txkv.montage.Pools;
import org.jspecify.annotations.Nullable;

/**
 * A map in a store. Each operation changes the index and stages the records that go with that. One
 * that comes across an expired key treats it as absent and removes it, so that what a caller has
 * seen expire can never come back.
 */
abstract sealed class StoredMap extends Structure permits StoredHashMap, StoredOrderedMap {
  StoredMap(Definition definition, Pools pools) {
    super(definition, pools);
  }

  /** Returns the hash that a payload with this key must carry, if the index needs one. */
  abstract int hash(byte[] key);

  abstract @Nullable Payload indexGet(Transaction tx, byte[] key);

  abstract @Nullable Payload indexPut(Transaction tx, byte[] key, Payload payload);

  abstract @Nullable Payload indexInsert(Transaction tx, byte[] key, Payload payload);

  abstract @Nullable Payload indexRemove(Transaction tx, byte[] key);

  @Override
  final @Nullable Payload locate(byte[] key) {
    return indexGet(Transaction.none(), key);
  }

  final @Nullable Payload get(Attempt attempt, byte[] key) {
    Payload found = indexGet(attempt.tx, key);
    if (found != null && attempt.hasExpired(found)) {
      remove(attempt, key);
      return null;
    }
    return found;
  }

  /** Sets a key, and returns the payload that it had, or null. */
  final @Nullable Payload put(
      Attempt attempt, byte[] key, byte[] value, long expiresAtMillis, Claim claim) {
    Payload fresh = attempt.staging.draft(id, key, hash(key), value, expiresAtMillis);
    Payload old = indexPut(attempt.tx, key, fresh);
    attempt.added(this, fresh, claim);
    if (old == null) {
      return null;
    }
    attempt.replaced(this, old);
    return attempt.hasExpired(old) ? null : old;
  }

  /** Sets a key if it is absent, and returns whether it was. */
  final boolean insert(Attempt attempt, byte[] key, byte[] value, long expiresAtMillis) {
    Payload fresh = attempt.staging.draft(id, key, hash(key), value, expiresAtMillis);
    Payload present = indexInsert(attempt.tx, key, fresh);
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
    Payload old = indexRemove(attempt.tx, key);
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
