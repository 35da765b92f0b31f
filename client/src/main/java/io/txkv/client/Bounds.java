package io.txkv.client;

/**
 * The range in which an {@code add} must leave its number, or fail with {@link
 * ErrorCode#CONDITION_FAILED}.
 *
 * @param min the lowest sum allowed
 * @param max the highest sum allowed
 */
public record Bounds(long min, long max) {
  static final Bounds NONE = new Bounds(Long.MIN_VALUE, Long.MAX_VALUE);

  /** Refuses a range that holds no number. */
  public Bounds {
    if (min > max) {
      throw new IllegalArgumentException("the minimum " + min + " is above the maximum " + max);
    }
  }

  /** Returns the bounds with only a minimum. */
  public static Bounds atLeast(long min) {
    return new Bounds(min, Long.MAX_VALUE);
  }

  /** Returns the bounds with only a maximum. */
  public static Bounds atMost(long max) {
    return new Bounds(Long.MIN_VALUE, max);
  }
}
