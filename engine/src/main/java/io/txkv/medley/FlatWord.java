package io.txkv.medley;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * A transactional word that is an element of a {@code long[]}, and so costs no object. It is public
 * only for the store's indexes, and may change in any release.
 *
 * <pre>
 *   bit 63   62..61     60..0
 *   frozen   kind       body
 *            unwritten  0
 *            live       the address of a record
 *            removed    the body of the token of the write that removed it
 *            pending    a token: it names a {@link FlatWrite}, as the paper's descriptor does
 * </pre>
 *
 * <ol>
 *   <li>A committed word never comes back once it has been replaced, so unlike a {@link TxWord} it
 *       needs no version beside it. An aborted write restores the old word, and fails no reader.
 *   <li>A frozen word never changes again. Its index carries it on in another array.
 * </ol>
 */
public final class FlatWord {
  /** The word of a slot in which nothing has committed. */
  public static final long UNWRITTEN = 0;

  private static final int BODY_BITS = 61;
  private static final long BODY = (1L << BODY_BITS) - 1;
  private static final long LIVE = 1L << BODY_BITS;
  private static final long REMOVED = 2L << BODY_BITS;
  private static final long PENDING = 3L << BODY_BITS;
  private static final long KIND = 3L << BODY_BITS;
  private static final long FROZEN = Long.MIN_VALUE;
  private static final VarHandle WORDS = MethodHandles.arrayElementVarHandle(long[].class);

  private FlatWord() {}

  /** Returns the word for a record, whose address must have at most 61 bits. */
  public static long live(long address) {
    return LIVE | address;
  }

  static long removed(long token) {
    return REMOVED | body(token);
  }

  static long pending(long body) {
    return PENDING | body;
  }

  /** Returns what a word holds besides its kind: for a live one, the address. */
  public static long body(long word) {
    return word & BODY;
  }

  public static boolean isLive(long word) {
    return (word & KIND) == LIVE;
  }

  public static boolean isRemoved(long word) {
    return (word & KIND) == REMOVED;
  }

  public static boolean isPending(long word) {
    return (word & KIND) == PENDING;
  }

  /** Returns whether a word is live or pending, so that its slot cannot be given up. */
  public static boolean isOccupied(long word) {
    return (word & LIVE) != 0;
  }

  public static boolean isFrozen(long word) {
    return word < 0;
  }

  /** Returns a word without its frozen bit. */
  public static long thawed(long word) {
    return word & ~FROZEN;
  }

  public static long load(long[] words, int index) {
    return (long) WORDS.getVolatile(words, index);
  }

  public static boolean cas(long[] words, int index, long expected, long desired) {
    return WORDS.compareAndSet(words, index, expected, desired);
  }

  /** Freezes a word, and returns what it holds for good, without the frozen bit. */
  public static long freeze(long[] words, int index) {
    long word = load(words, index);
    while (!isFrozen(word) && !cas(words, index, word, word | FROZEN)) {
      word = load(words, index);
    }
    return thawed(word);
  }
}
