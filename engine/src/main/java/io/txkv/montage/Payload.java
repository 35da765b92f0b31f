package io.txkv.montage;

import io.txkv.pmem.Region;
import io.txkv.structures.HashNode;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The heap's handle to one key and value in the medium. It is what the indexes hold, and in a hash
 * map it is the node itself: 48 bytes, whatever the key and value.
 *
 * <ol>
 *   <li>Until its transaction appends it, it has a draft, and only that transaction can reach it.
 *   <li>From then on its contents never change, but the cleaner may move it by a CAS of its
 *       address.
 *   <li>Whoever committed its replacement or removal sets the address's DEAD bit. That ends the
 *       moves, so its bytes are counted dead in exactly one segment.
 *   <li>Its record may be read under a guard that was open when an index still held it.
 * </ol>
 */
public sealed class Payload extends HashNode {
  private static final long DEAD = Long.MIN_VALUE;
  private static final int KEY_LENGTH_BITS = 15;
  private static final VarHandle PARTS = MethodHandles.arrayElementVarHandle(long[].class);
  private static final VarHandle ADDRESS;

  static {
    try {
      ADDRESS = MethodHandles.lookup().findVarHandle(Payload.class, "address", long.class);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("no address field", e);
    }
  }

  /** The key's first bytes, which spare short keys a visit to the medium. */
  private final long keyHead;

  /** The value's length above the key's. A value in parts keeps its length elsewhere. */
  private final int lengths;

  private volatile long address;
  @Nullable Draft draft;

  private Payload(int hash, byte[] key, int keyBytes, int valueBytes) {
    super(hash);
    this.keyHead = KeyHash.word(key, 0, keyBytes);
    this.lengths = valueBytes << KEY_LENGTH_BITS | keyBytes;
  }

  static Payload of(
      int hash, byte[] key, int keyBytes, int valueBytes, long expiresAtMillis, int partBytes) {
    if (valueBytes > partBytes) {
      return new InParts(hash, key, keyBytes, valueBytes, expiresAtMillis, partBytes);
    }
    return expiresAtMillis == 0
        ? new Payload(hash, key, keyBytes, valueBytes)
        : new Expiring(hash, key, keyBytes, valueBytes, expiresAtMillis);
  }

  /** Returns when this expires, or 0 if it never does. */
  public long expiresAtMillis() {
    return 0;
  }

  /** Returns whether the transaction that is running wrote this, so that it has no version yet. */
  public final boolean isDraft() {
    return draft != null;
  }

  public final int keyBytes() {
    return lengths & (1 << KEY_LENGTH_BITS) - 1;
  }

  public int valueBytes() {
    return lengths >>> KEY_LENGTH_BITS;
  }

  public final boolean hasKey(Pools pools, byte[] key) {
    return key.length == keyBytes()
        && KeyHash.word(key, 0, key.length) == keyHead
        && (key.length <= Long.BYTES || Arrays.equals(key, storedKey(pools)));
  }

  public final byte[] key(Pools pools) {
    return draft != null ? draft.key.clone() : storedKey(pools);
  }

  private byte[] storedKey(Pools pools) {
    if (draft != null) {
      return draft.key;
    }
    byte[] key = new byte[keyBytes()];
    long at = address(0);
    pools.region(at).get(Pools.offset(at) + headerBytes(), key, 0, key.length);
    return key;
  }

  public final byte[] value(Pools pools) {
    if (draft != null) {
      return draft.value.clone();
    }
    byte[] value = new byte[valueBytes()];
    int skippedBytes = headerBytes() + keyBytes();
    for (int part = 0, filled = 0; filled < value.length; filled += valueBytes(part++)) {
      long at = address(part);
      pools.region(at).get(Pools.offset(at) + skippedBytes, value, filled, valueBytes(part));
    }
    return value;
  }

  /** Returns the version of a payload that is no draft. */
  public final long version(Pools pools) {
    long at = address(0);
    Region region = pools.region(at);
    return region.getLong(Pools.offset(at) + Records.VERSION_OFFSET);
  }

  /** Returns the bytes of all its records. */
  final int recordBytes() {
    return partCount() * (headerBytes() + keyBytes()) + valueBytes();
  }

  final int recordBytes(int part) {
    return headerBytes() + keyBytes() + valueBytes(part);
  }

  int headerBytes() {
    return Records.FIXED_BYTES;
  }

  int partCount() {
    return 1;
  }

  int valueBytes(int part) {
    return valueBytes();
  }

  long address(int part) {
    return address & ~DEAD;
  }

  /** Sets the address of a payload that no other thread can reach yet. */
  void place(int part, long at) {
    ADDRESS.set(this, at);
  }

  /** Points a part at its copy, unless the payload has died. */
  boolean move(int part, long from, long to) {
    return ADDRESS.compareAndSet(this, from, to);
  }

  long setDead(int part) {
    return (long) ADDRESS.getAndBitwiseOr(this, DEAD);
  }

  /** Counts its records as dead, and returns how many bytes were not dead already. */
  final int kill(Pools pools) {
    int killedBytes = 0;
    for (int part = 0; part < partCount(); part++) {
      long at = setDead(part);
      if ((at & DEAD) == 0) {
        pools.segment(at).markDead(at, recordBytes(part));
        killedBytes += recordBytes(part);
      }
    }
    return killedBytes;
  }

  private static sealed class Expiring extends Payload {
    private final long expiresAtMillis;

    Expiring(int hash, byte[] key, int keyBytes, int valueBytes, long expiresAtMillis) {
      super(hash, key, keyBytes, valueBytes);
      this.expiresAtMillis = expiresAtMillis;
    }

    @Override
    public long expiresAtMillis() {
      return expiresAtMillis;
    }

    @Override
    int headerBytes() {
      return Records.headerBytes(Records.EXPIRES);
    }
  }

  /** A long value, cut up so that segments fill well and the cleaner moves little at a time. */
  private static final class InParts extends Expiring {
    private final int wholeBytes;
    private final int partBytes;
    private final long[] addresses;

    InParts(int hash, byte[] key, int keyBytes, int wholeBytes, long expiry, int partBytes) {
      super(hash, key, keyBytes, 0, expiry);
      this.wholeBytes = wholeBytes;
      this.partBytes = partBytes;
      this.addresses = new long[Records.partCount(wholeBytes, partBytes)];
    }

    @Override
    public int valueBytes() {
      return wholeBytes;
    }

    @Override
    int valueBytes(int part) {
      return Math.min(partBytes, wholeBytes - part * partBytes);
    }

    @Override
    int headerBytes() {
      return Records.headerBytes(Records.PART | (expiresAtMillis() != 0 ? Records.EXPIRES : 0));
    }

    @Override
    int partCount() {
      return addresses.length;
    }

    @Override
    long address(int part) {
      return (long) PARTS.getVolatile(addresses, part) & ~DEAD;
    }

    @Override
    void place(int part, long at) {
      addresses[part] = at;
    }

    @Override
    boolean move(int part, long from, long to) {
      return PARTS.compareAndSet(addresses, part, from, to);
    }

    @Override
    long setDead(int part) {
      return (long) PARTS.getAndBitwiseOr(addresses, part, DEAD);
    }
  }
}
