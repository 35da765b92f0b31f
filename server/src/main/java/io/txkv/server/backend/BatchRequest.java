package io.txkv.server.backend;

import io.txkv.store.Batch;
import java.util.List;

/**
 * A client's batch, and how it wants to be answered.
 *
 * @param writes whether any operation, or an idempotency key, may change the store
 * @param waitMillis how long each of the batch's waiting operations waits
 * @param weightBytes about how much heap all this takes
 */
public record BatchRequest(
    long id,
    Batch batch,
    boolean writes,
    boolean sync,
    boolean staleRead,
    List<Long> waitMillis,
    int weightBytes) {

  /** Returns this request with another idempotency key. */
  public BatchRequest withKey(byte[] key) {
    Batch keyed = new Batch(batch.ops(), key, batch.ageMillis(), batch.waitingOps());
    return new BatchRequest(id, keyed, writes, sync, staleRead, waitMillis, weightBytes);
  }
}
