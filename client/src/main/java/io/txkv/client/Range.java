package io.txkv.client;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/**
 * The part of an ordered map that a scan covers, and its direction. Keys compare by their encoded
 * bytes, taken as unsigned. A range is immutable.
 *
 * @param <K> the type of the keys
 */
public final class Range<K> {
  private final @Nullable K from;
  private final @Nullable K to;
  private final @Nullable K prefix;
  private final long limit;
  private final boolean reverse;

  private Range(@Nullable K from, @Nullable K to, @Nullable K prefix, long limit, boolean reverse) {
    this.from = from;
    this.to = to;
    this.prefix = prefix;
    this.limit = limit;
    this.reverse = reverse;
  }

  /** Returns the range of all keys. */
  public static <K> Range<K> all() {
    return new Range<K>(null, null, null, KeyRange.NO_LIMIT, false);
  }

  /** Returns the keys from {@code from}, included, to {@code to}, excluded. */
  public static <K> Range<K> between(K from, K to) {
    return Range.<K>all().from(from).to(to);
  }

  /** Returns the keys that start with {@code prefix}. */
  public static <K> Range<K> prefix(K prefix) {
    return new Range<K>(null, null, requireNonNull(prefix), KeyRange.NO_LIMIT, false);
  }

  /** Returns this range with {@code key} as its lowest key. */
  public Range<K> from(K key) {
    return new Range<K>(requireNonNull(key), to, prefix, limit, reverse);
  }

  /** Returns this range, ending just below {@code key}. */
  public Range<K> to(K key) {
    return new Range<K>(from, requireNonNull(key), prefix, limit, reverse);
  }

  /** Returns this range, stopping after a positive number of entries. */
  public Range<K> limit(long entries) {
    if (entries <= 0) {
      throw new IllegalArgumentException("the limit must be positive, not " + entries);
    }
    return new Range<K>(from, to, prefix, entries, reverse);
  }

  /** Returns this range, scanned from its highest key down. */
  public Range<K> reverse() {
    return new Range<K>(from, to, prefix, limit, true);
  }

  KeyRange encode(Codec<K> keys) {
    return new KeyRange(
        from == null ? null : keys.encode(from),
        to == null ? null : keys.encode(to),
        prefix == null ? new byte[0] : keys.encode(prefix),
        limit,
        reverse);
  }
}
