package io.txkv.bench.harness;

import java.io.Serializable;

/**
 * How many transactions committed, and in how long.
 *
 * @param cores the processor time that this took, as a share of that time, or 0 if not measured
 */
public record Throughput(long committed, double seconds, double cores) implements Serializable {
  /** Describes a round whose processor time is not known. */
  public Throughput(long committed, double seconds) {
    this(committed, seconds, 0);
  }

  /** Returns this round with the processor time that it took. */
  public Throughput using(long cpuNanos) {
    return new Throughput(committed, seconds, cpuNanos / 1e9 / seconds);
  }

  /** Runs the work that completes the round, and adds its time. */
  public Throughput followedBy(Runnable work) {
    long startNanos = System.nanoTime();
    work.run();
    return new Throughput(committed, seconds + (System.nanoTime() - startNanos) / 1e9);
  }

  /** Returns the committed transactions per second. */
  public double perSecond() {
    return committed / seconds;
  }
}
