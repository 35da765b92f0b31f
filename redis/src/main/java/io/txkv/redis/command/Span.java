package io.txkv.redis.command;

/** The indexes from one and below another. */
record Span(long from, long to) {
  /** Clips a first and a last index, of which a negative one counts from the end, to a size. */
  static Span of(long first, long last, long size) {
    long from = first < 0 ? Math.max(0, size + first) : first;
    long to = last < 0 ? size + last + 1 : Math.min(last, size - 1) + 1;
    return from < to ? new Span(from, to) : new Span(0, 0);
  }

  /** Like {@link #of}, except that a last index before the start means the first byte or bit. */
  static Span ofString(long first, long last, long size) {
    return of(first, last < 0 ? Math.max(0, size + last) : last, size);
  }

  long length() {
    return to - from;
  }
}
