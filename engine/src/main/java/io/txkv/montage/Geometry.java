package io.txkv.montage;

/**
 * The sizes that a store is formatted with. Tests shrink them, so that short histories cross
 * segments and pools.
 *
 * @param segmentBytes the unit of allocation and cleaning, a power of two
 * @param partBytes the most of a value that one record holds
 * @param smallPoolSegments the size of the first pool
 * @param largePoolSegments the size that pools double up to. The store grows to half of this before
 *     it starts to clean
 */
public record Geometry(
    int segmentBytes, int partBytes, int smallPoolSegments, int largePoolSegments) {
  /** The sizes of every real store. */
  public static final Geometry STANDARD = new Geometry(1 << 20, 64 << 10, 16, 256);

  boolean isValid() {
    return Integer.bitCount(segmentBytes) == 1
        && segmentBytes >= 256
        && segmentBytes <= Address.MOST_SEGMENT_BYTES
        && partBytes > 0
        && partBytes <= Math.min(segmentBytes / 4, STANDARD.partBytes)
        && smallPoolSegments > 0
        && smallPoolSegments <= largePoolSegments
        && largePoolSegments <= Address.MOST_SEGMENTS_IN_POOL;
  }

  /** Returns the longest key that {@link #segmentsFor} allows for. */
  int longestKeyBytes() {
    return partBytes / 2;
  }

  /** Returns enough segments for records, allowing for each end that the next does not fit. */
  int segmentsFor(long recordBytes) {
    return (int) (recordBytes / (segmentBytes - partBytes * 3 / 2)) + 1;
  }

  /** Rounds up to whole pages, so that a barrier for one part of a file rewrites no other. */
  int wholePages(int lengthBytes) {
    int pageBytes = Math.min(4096, segmentBytes);
    return (lengthBytes + pageBytes - 1) / pageBytes * pageBytes;
  }
}
