package io.txkv.bench.workload;

import io.txkv.bench.harness.BenchFailure;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * One transaction of the paper's microbenchmark: 1 to 10 operations on uniformly random keys. It is
 * redrawn in place, so that drawing allocates nothing.
 *
 * <p>The lower half of the key space is loaded beforehand. Keys and values have 8 bytes. A value
 * follows from its key, so every read can be checked.
 */
public final class Script {
  /** The paper's key space. */
  public static final int PAPER_KEYS = 1_000_000;

  /** The most operations in a transaction. */
  public static final int MAX_OPS = 10;

  /** What an operation does. On a queue these stand for peek, enqueue and dequeue. */
  public enum Kind {
    GET,
    INSERT,
    REMOVE;

    /** Returns how an operation that was applied changes the size. */
    public int growth() {
      return this == GET ? 0 : this == INSERT ? 1 : -1;
    }
  }

  private static final Kind[] KINDS = Kind.values();
  private static final VarHandle BIG_ENDIAN =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  private final byte[] kinds = new byte[MAX_OPS];
  private final int[] keys = new int[MAX_OPS];
  private int length;

  /** Makes this the next transaction that {@code random} gives. */
  public void draw(SplittableRandom random, Mix mix, int keySpace) {
    int weights = mix.gets() + mix.inserts() + mix.removes();
    length = 1 + scale(random.nextInt(), MAX_OPS);
    for (int i = 0; i < length; i++) {
      long bits = random.nextLong();
      int choice = scale((int) bits, weights);
      kinds[i] = (byte) (choice < mix.gets() ? 0 : choice < mix.gets() + mix.inserts() ? 1 : 2);
      keys[i] = scale((int) (bits >>> Integer.SIZE), keySpace);
    }
  }

  /** Makes this a transaction that inserts as many as it can of {@code keys[from..]}. */
  public void load(int[] keys, int from) {
    length = Math.min(MAX_OPS, keys.length - from);
    for (int i = 0; i < length; i++) {
      kinds[i] = (byte) 1;
      this.keys[i] = keys[from + i];
    }
  }

  /** Returns the keys to load beforehand, shuffled, as sorted ones would make the tree a list. */
  public static int[] preloadedKeys(int keySpace) {
    SplittableRandom random = new SplittableRandom(0);
    int[] shuffled = new int[keySpace / 2];
    for (int key = 0; key < shuffled.length; key++) {
      int other = random.nextInt(key + 1);
      shuffled[key] = shuffled[other];
      shuffled[other] = key;
    }
    return shuffled;
  }

  /** Returns the number of operations. */
  public int length() {
    return length;
  }

  /** Returns what an operation does. */
  public Kind kind(int op) {
    return KINDS[kinds[op]];
  }

  /** Returns an operation's key. */
  public long key(int op) {
    return keys[op];
  }

  /** Returns the value that belongs to an operation's key. */
  public long value(int op) {
    return (keys[op] + 1L) * 0x9e3779b97f4a7c15L;
  }

  /** Fails unless a get that found {@code value} was right. */
  public void checkRead(int op, long value) {
    BenchFailure.expect("a value", value(op), value);
  }

  /** Fails unless a get that found {@code value} was right. */
  public void checkRead(int op, byte[] value) {
    BenchFailure.expect("a value's length", Long.BYTES, value.length);
    checkRead(op, (long) BIG_ENDIAN.get(value, 0));
  }

  /** Fails unless a get found nothing, or the right value. */
  public void checkFound(int op, @Nullable Long value) {
    if (value != null) {
      checkRead(op, value);
    }
  }

  /** Returns a key or a value as 8 bytes, which sort as the numbers do. */
  public static byte[] bytes(long number) {
    byte[] bytes = new byte[Long.BYTES];
    BIG_ENDIAN.set(bytes, 0, number);
    return bytes;
  }

  /** Maps 32 random bits to a number below {@code bound}, without a division. */
  private static int scale(int bits, int bound) {
    return (int) ((Integer.toUnsignedLong(bits) * bound) >>> Integer.SIZE);
  }
}
