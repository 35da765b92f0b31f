package io.txkv.montage;

/**
 * How the indexes name a record, in 61 bits. Addresses exist only in memory.
 *
 * <pre>
 *   pool (17) | segment in the pool (8) | incarnation (16) | position in the segment (20)
 * </pre>
 *
 * The <i>incarnation</i> counts the uses of that stretch of the pool. So an address that outlives
 * its segment leads nowhere, rather than to what is there now, and readers need not hold segments
 * back. It would take exactly 65,536 reuses of one segment during one attempt to deceive it.
 */
final class Address {
  static final int MOST_SEGMENT_BYTES = 1 << 20;
  static final int MOST_SEGMENTS_IN_POOL = 1 << 8;

  private static final int INCARNATION_SHIFT = 20;
  private static final int SEGMENT_SHIFT = 36;
  private static final int POOL_SHIFT = 44;

  private Address() {}

  /** Returns the address of a segment's start. */
  static long of(int pool, int segment, char incarnation) {
    return (long) pool << POOL_SHIFT
        | (long) segment << SEGMENT_SHIFT
        | (long) incarnation << INCARNATION_SHIFT;
  }

  static int pool(long address) {
    return (int) (address >>> POOL_SHIFT);
  }

  static int segment(long address) {
    return (int) (address >>> SEGMENT_SHIFT) & (MOST_SEGMENTS_IN_POOL - 1);
  }

  static int position(long address) {
    return (int) address & (MOST_SEGMENT_BYTES - 1);
  }
}
