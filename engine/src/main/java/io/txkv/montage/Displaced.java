package io.txkv.montage;

import org.jspecify.annotations.Nullable;

/**
 * A committed payload that an attempt replaces or removes, in a list of them. It holds nothing of
 * the value, so that removing large ones takes little heap.
 *
 * @param foundAt where the attempt read it
 * @param lengthBytes the length of its first record
 * @param handle what stands for it in a linked index, or null if it is in a flat one
 */
record Displaced(
    long structure,
    long foundAt,
    long version,
    int lengthBytes,
    @Nullable Handle handle,
    @Nullable Parts parts,
    @Nullable Displaced earlier) {
  static Displaced of(long structure, StoredPayload payload, @Nullable Displaced earlier) {
    return new Displaced(
        structure,
        payload.address(),
        payload.version(),
        payload.record.length,
        payload.handle,
        payload.parts(),
        earlier);
  }

  /** Returns where it lies. The cleaner moves a flat word's record only by aborting the attempt. */
  long address() {
    return handle == null ? foundAt : handle.address();
  }

  /** Counts its records as dead, once the attempt has committed. */
  void kill(Payloads payloads, int stripe) {
    payloads.markDead(handle == null ? foundAt : handle.retire(), lengthBytes, stripe);
    if (parts != null) {
      payloads.forgetParts(parts);
    }
  }
}
