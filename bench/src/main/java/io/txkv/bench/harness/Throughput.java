package io.txkv.bench.harness;

import java.io.Serializable;

/** How many transactions committed, and in how long. */
public record Throughput(long committed, double seconds) implements Serializable {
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
