package io.txkv.bench.harness;

/** A benchmark could not run, or got a wrong answer. The message is one line for the user. */
public final class BenchFailure extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Creates a failure. */
  public BenchFailure(String message) {
    super(message);
  }

  /** Creates a failure that has a cause. */
  public BenchFailure(String message, Throwable cause) {
    super(message, cause);
  }

  /** Fails unless {@code actual} is {@code expected}. */
  public static void expect(String what, long expected, long actual) {
    if (expected != actual) {
      throw new BenchFailure("wrong answer: " + what + " is " + actual + ", not " + expected);
    }
  }
}
