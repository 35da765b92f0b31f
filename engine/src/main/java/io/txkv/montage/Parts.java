package io.txkv.montage;

import io.txkv.index.Location;
import io.txkv.medley.Descriptor;
import io.txkv.medley.TransactionAborted;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Where the later parts of one long value lie. Long values are cut up so that segments fill well
 * and the cleaner moves little at a time. An index holds the address of the first part alone.
 */
final class Parts {
  /** What the parts of one value have in common, and no move changes. */
  record Name(long structure, long version, ByteBuffer key) {
    Name(long structure, long version, byte[] key) {
      this(structure, version, ByteBuffer.wrap(key));
    }
  }

  final int wholeBytes;

  /** Set before any other thread can reach this. */
  @Nullable Name name;

  /**
   * The attempt that has appended the parts, until it has committed. If it aborts they are gone.
   */
  volatile @Nullable Descriptor writer;

  /** The bytes of each record before its share of the value. */
  private final int overheadBytes;

  private final int partBytes;

  /** From the second part on. */
  private final Handle[] later;

  Parts(int overheadBytes, int wholeBytes, int partBytes) {
    this.overheadBytes = overheadBytes;
    this.wholeBytes = wholeBytes;
    this.partBytes = partBytes;
    later = new Handle[Records.partCount(wholeBytes, partBytes) - 1];
    Arrays.setAll(later, unused -> new Handle(0));
  }

  boolean isCommitted() {
    Descriptor attempt = writer;
    return attempt == null || attempt.isCommitted();
  }

  int count() {
    return later.length + 1;
  }

  /** Returns the bytes of all the records, the first included. */
  int recordBytes() {
    return count() * overheadBytes + wholeBytes;
  }

  int recordBytes(int part) {
    return overheadBytes + Math.min(partBytes, wholeBytes - part * partBytes);
  }

  void place(int part, long address) {
    later[part - 1].place(address);
  }

  long address(int part) {
    return later[part - 1].address();
  }

  /** Returns the place of a later part's address, or null if that is not {@code address}. */
  @Nullable Location locate(int part, long address) {
    return part > 0 && part < count() ? later[part - 1].ifAt(address) : null;
  }

  /** Counts the later parts as dead. */
  void kill(Payloads payloads) {
    for (int part = 1; part < count(); part++) {
      payloads.markDead(later[part - 1].retire(), recordBytes(part), 0);
    }
  }

  /** Returns the whole value, given its first record. */
  byte[] readValue(byte[] firstRecord, Payloads payloads) {
    byte[] value = new byte[wholeBytes];
    System.arraycopy(firstRecord, overheadBytes, value, 0, partBytes);
    for (int part = 1; part < count(); part++) {
      StoredPayload stored = later[part - 1].read(payloads);
      if (stored == null) {
        throw new TransactionAborted(TransactionAborted.Reason.READ_CHANGED);
      }
      int lengthBytes = recordBytes(part) - overheadBytes;
      System.arraycopy(stored.record, overheadBytes, value, part * partBytes, lengthBytes);
    }
    return value;
  }
}
