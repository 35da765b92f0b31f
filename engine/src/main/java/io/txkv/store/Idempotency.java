package io.txkv.store;

import io.txkv.montage.Claim;
import io.txkv.montage.Payload;
import io.txkv.store.StoreException.Code;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Makes a keyed batch apply once. The key's record holds a digest of the operations and then the
 * results, and is written by the batch's own transaction. So it lasts exactly when the effects do,
 * and two copies of a batch that run at once conflict like any two writers of one key.
 */
final class Idempotency {
  /** Room for what a server puts before a key to keep its users apart. */
  private static final int SCOPE_BYTES = 1024;

  private static final long LONGEST_TRANSIT_MILLIS = 60_000;

  private final byte[] key;
  private final byte[] digest;
  private final long ageMillis;

  Idempotency(byte[] key, Batch batch) {
    this.key = key;
    this.digest = OpDigest.of(batch.ops());
    this.ageMillis = batch.ageMillis();
  }

  /** Returns the results of the batch if it has been applied, and null if it may be now. */
  @Nullable List<Result> recall(Attempt attempt) {
    if (key.length > Limits.KEY_BYTES + SCOPE_BYTES) {
      throw new StoreException(
          Code.TOO_LARGE, "an idempotency key takes at most " + Limits.KEY_BYTES + " bytes");
    }
    Payload record = attempt.engine.catalog.idempotency.get(attempt, key);
    if (record == null) {
      if (ageMillis > attempt.retentionMillis()) {
        throw new StoreException(
            Code.COMMIT_UNKNOWN, "the batch was first sent longer ago than its key is remembered");
      }
      return null;
    }
    byte[] stored = attempt.valueOf(record);
    List<Result> results = resultsIn(stored);
    if (!Arrays.equals(stored, 0, digest.length, digest, 0, digest.length)) {
      throw new StoreException(
          Code.BAD_REQUEST, "the idempotency key has been used with other operations");
    }
    results.forEach(result -> result.resolveOwnVersion(attempt.versionOf(record)));
    return results;
  }

  /** A backup can bring in a record whose checksum is right and whose contents are not. */
  private List<Result> resultsIn(byte[] stored) {
    try {
      return StoredResults.decode(ByteBuffer.wrap(stored).get(new byte[digest.length]));
    } catch (BufferUnderflowException e) {
      throw new StoreException(
          Code.STORAGE_FAILED, "the results stored under the idempotency key are damaged", e);
    }
  }

  void remember(Attempt attempt, List<Result> results) {
    // A resend states its age as of sending, so keep the record longer to cover its transit.
    long retentionMillis = attempt.retentionMillis();
    long keptMillis = retentionMillis + Math.min(retentionMillis / 10, LONGEST_TRANSIT_MILLIS);
    byte[] stored = StoredResults.encode(digest, results);
    // A full store must still take keyed removals, so their records may use the margin. A keyed
    // batch that only reads frees nothing, so its record counts as new data.
    Claim claim = attempt.staging.isEmpty() ? Claim.DATA : Claim.MARGIN;
    attempt.engine.catalog.idempotency.put(
        attempt, key, stored, attempt.deadlineIn(keptMillis), claim);
  }
}
