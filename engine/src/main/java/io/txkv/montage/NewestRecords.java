package io.txkv.montage;

import java.util.Arrays;

/**
 * The newest record seen so far of each key, as an open-addressed table of addresses. Keys stay in
 * the medium, so a key costs about 24 bytes here, far less than it will in the index.
 *
 * <p>Segments are offered oldest first, and a removal is forgotten once no segment still to come
 * can hold what it removed. So the table follows the number of live keys, not the length of the
 * log.
 */
final class NewestRecords {
  private static final int FIRST_CAPACITY = 64;
  private static final long REMOVAL = Long.MIN_VALUE;

  private final RecordView held;

  private int[] hashes = new int[FIRST_CAPACITY];

  /** Zero for an empty slot, since no record lies at a file's start. */
  private long[] addresses = new long[FIRST_CAPACITY];

  private int count;

  NewestRecords(Pools pools) {
    held = new RecordView(pools);
  }

  /** Offers a record, whose key is in {@code key}, from a segment of that birth version. */
  void offer(int hash, RecordView record, byte[] key, long birthVersion) {
    if (count >= addresses.length / 4 * 3) {
      rebuild(birthVersion);
    }
    long entry = record.address() | (record.isRemoval() ? REMOVAL : 0);
    int slot = home(hash, addresses.length);
    for (; addresses[slot] != 0; slot = (slot + 1) & (addresses.length - 1)) {
      if (hashes[slot] == hash && isSameKey(held.at(addresses[slot] & ~REMOVAL), record, key)) {
        long lead = record.version() - held.version();
        if (lead > 0 || (lead == 0 && !record.isRemoval())) {
          addresses[slot] = entry;
        }
        return;
      }
    }
    hashes[slot] = hash;
    addresses[slot] = entry;
    count++;
  }

  /** Returns the addresses of the newest records that are no removals, and lets the table go. */
  long[] drainPayloadAddresses() {
    long[] all = addresses;
    hashes = new int[0];
    addresses = new long[0];
    int payloads = 0;
    for (long entry : all) {
      if (entry > 0) {
        all[payloads++] = entry;
      }
    }
    return Arrays.copyOf(all, payloads);
  }

  private boolean isSameKey(RecordView first, RecordView second, byte[] secondKey) {
    int keyBytes = second.keyBytes();
    if (first.structure() != second.structure() || first.keyBytes() != keyBytes) {
      return false;
    }
    return Arrays.equals(first.borrowKey(), 0, keyBytes, secondKey, 0, keyBytes);
  }

  private void rebuild(long birthVersion) {
    int[] oldHashes = hashes;
    long[] old = addresses;
    for (int i = 0; i < old.length; i++) {
      if (old[i] < 0 && held.at(old[i] & ~REMOVAL).version() <= birthVersion) {
        old[i] = 0;
        count--;
      }
    }
    int capacity = count >= old.length / 2 ? 2 * old.length : old.length;
    hashes = new int[capacity];
    addresses = new long[capacity];
    for (int i = 0; i < old.length; i++) {
      if (old[i] != 0) {
        int slot = home(oldHashes[i], capacity);
        while (addresses[slot] != 0) {
          slot = (slot + 1) & (capacity - 1);
        }
        hashes[slot] = oldHashes[i];
        addresses[slot] = old[i];
      }
    }
  }

  /** Takes the high bits, so that a rebuild fills the new table from left to right. */
  private static int home(int hash, int capacity) {
    return hash >>> (Integer.numberOfLeadingZeros(capacity) + 1);
  }
}
