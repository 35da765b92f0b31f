package io.txkv.redis.data;

import java.nio.ByteBuffer;

/** The id of a stream's entry: two unsigned numbers. */
public record StreamId(long millis, long sequence) implements Comparable<StreamId> {
  public static final StreamId MIN = new StreamId(0, 0);
  public static final StreamId MAX = new StreamId(-1, -1);

  static final int BYTES = 2 * Long.BYTES;

  /** Returns the id after this one, which must not be the greatest. */
  public StreamId next() {
    return new StreamId(sequence == -1 ? millis + 1 : millis, sequence + 1);
  }

  /** Returns the id before this one, which must not be the least. */
  public StreamId previous() {
    return new StreamId(sequence == 0 ? millis - 1 : millis, sequence - 1);
  }

  public boolean isBefore(StreamId other) {
    return compareTo(other) < 0;
  }

  @Override
  public int compareTo(StreamId other) {
    int byMillis = Long.compareUnsigned(millis, other.millis);
    return byMillis != 0 ? byMillis : Long.compareUnsigned(sequence, other.sequence);
  }

  @Override
  public String toString() {
    return Long.toUnsignedString(millis) + "-" + Long.toUnsignedString(sequence);
  }

  ByteBuffer putIn(ByteBuffer out) {
    return out.putLong(millis).putLong(sequence);
  }

  /** Returns the id that a key ends with. */
  static StreamId endOf(byte[] key) {
    return new StreamId(
        Items.longAt(key, key.length - BYTES), Items.longAt(key, key.length - Long.BYTES));
  }
}
