package io.txkv.bench.harness;

import java.io.Serializable;

/** How many transactions committed, and in how long. */
public record Throughput(long committed, double seconds) implements Serializable {
  /** Returns the committed transactions per second. */
  public double perSecond() {
    return committed / seconds;
  }
}
