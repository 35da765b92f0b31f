package io.txkv.index;

/**
 * What a hash map keeps of a key. Tags are compared as unsigned numbers.
 *
 * <pre>
 *   bits 63..13   the top of the key's hash, with the sign flipped
 *   bit  12       set, so that no tag is 0
 *   bits 11..0    which of the keys with that hash it is
 * </pre>
 *
 * The tags of one hash are a <i>family</i>. Nearly every family has one member.
 */
final class Tags {
  static final int FAMILY_SIZE = 1 << 12;

  /** The bits that do not count towards a position. */
  private static final long BELOW_POSITION = (1L << 33) - 1;

  private Tags() {}

  /** Returns the first tag of a hash's family. */
  static long of(long hash) {
    return ((hash ^ Long.MIN_VALUE) & -FAMILY_SIZE) | FAMILY_SIZE;
  }

  static long family(long tag) {
    return tag & -FAMILY_SIZE;
  }

  static long lastOfFamily(long tag) {
    return tag | (FAMILY_SIZE - 1);
  }

  static boolean isFirst(long tag) {
    return tag == family(tag);
  }

  static boolean isWithin(long tag, long first, long last) {
    return Long.compareUnsigned(tag - first, last - first) <= 0;
  }

  /** Returns the lowest tag at a {@linkplain HashedIndex position}. */
  static long firstAt(int position) {
    return ((long) position << Integer.SIZE ^ Long.MIN_VALUE) & ~BELOW_POSITION;
  }

  /** Returns the highest tag with the same position. */
  static long lastBeside(long tag) {
    return tag | BELOW_POSITION;
  }

  /** Returns the position that follows a tag's, which after the last is the first. */
  static int positionAfter(long tag) {
    return (int) (((lastBeside(tag) + 1) ^ Long.MIN_VALUE) >>> Integer.SIZE);
  }
}
