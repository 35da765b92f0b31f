package io.txkv.bench.tpcc;

import java.io.Serializable;

/** Orders and payments committed since the database was loaded. */
public record Counts(long orders, long payments) implements Serializable {
  Counts plus(Counts other) {
    return new Counts(orders + other.orders, payments + other.payments);
  }

  /** Returns both together. */
  public long total() {
    return orders + payments;
  }
}
