package io.txkv.redis.script.lua;

import java.util.function.Consumer;

/**
 * Counts the work and the memory of one run, and reports both to a {@link Supervisor}, which ends
 * the run by throwing.
 *
 * <p>Allocations add up to an estimate. When that passes a threshold, a {@link Census} replaces it
 * with what is still reachable, so garbage does not count against a script. What a running builtin
 * has allocated may not be reachable yet, and counts in full until the builtin returns.
 */
public final class Meter {
  /** Decides how much a run may take. */
  public interface Supervisor {
    /** Hears of about so many more instructions' worth of work. */
    void worked(long steps);

    /** Hears that the run needs so much heap in all, and returns when to tell it again. */
    long needs(long bytes);
  }

  /** So many bytes can be copied or compared in the time of one instruction. */
  public static final int BYTES_PER_STEP = 32;

  private static final int STEPS_PER_REPORT = 1024;
  private static final int FIRST_THRESHOLD_BYTES = 1 << 20;

  /** Allocated by builtins that have not returned. */
  long unreachableBytes;

  private final Supervisor supervisor;
  private final Consumer<Census> roots;
  private long steps;
  private long estimateBytes;
  private long thresholdBytes = FIRST_THRESHOLD_BYTES;
  private int censuses;

  Meter(Supervisor supervisor, Consumer<Census> roots) {
    this.supervisor = supervisor;
    this.roots = roots;
  }

  /** Returns a meter without limits, for building libraries. */
  public static Meter unlimited() {
    Supervisor lenient =
        new Supervisor() {
          @Override
          public void worked(long steps) {}

          @Override
          public long needs(long bytes) {
            return Long.MAX_VALUE;
          }
        };
    return new Meter(lenient, census -> {});
  }

  public void work(long moreSteps) {
    steps += moreSteps;
    if (steps >= STEPS_PER_REPORT) {
      long done = steps;
      steps = 0;
      supervisor.worked(done);
    }
  }

  /** Call it before allocating, so that a run which is over its limit never gets the memory. */
  public void allocate(long bytes) {
    unreachableBytes += bytes;
    estimateBytes += bytes;
    if (estimateBytes > thresholdBytes) {
      measure();
    }
    work(bytes / BYTES_PER_STEP);
  }

  public void allocateString(long length) {
    allocate(Census.STRING_BYTES + length);
  }

  /** Returns a part of a string, having charged for it. */
  public String substring(String text, int from, int to) {
    allocateString(to - from);
    return text.substring(from, to);
  }

  public long estimateBytes() {
    return estimateBytes;
  }

  private void measure() {
    Census census = new Census(++censuses);
    roots.accept(census);
    estimateBytes = census.total() + unreachableBytes;
    thresholdBytes = supervisor.needs(estimateBytes);
    work(STEPS_PER_REPORT);
  }
}
