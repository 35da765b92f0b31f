package io.txkv.bench.report;

import java.math.BigDecimal;
import java.math.RoundingMode;

/** What txkv aims for on two cores. Where a target covers several cases, the worst one counts. */
public enum Target {
  HASH("persistent hash map / `ConcurrentHashMap`, emulated dax, worst mix", true, 0.25),
  ORDERED(
      "best persistent ordered map / `ConcurrentSkipListMap`, emulated dax, worst mix", true, 1),
  FILE("`file` on a disk / emulated dax, cleaner running", true, 0.7),
  TRANSACTION_COST("latency with transactions / plain skiplist, worst mix", false, 1.5),
  PIPELINED("server / Redis, pipeline 32", true, 2),
  UNPIPELINED("server / Redis, no pipelining", true, 1),
  UNPIPELINED_P99("p99 at a fixed rate / Redis's, no pipelining", false, 1),
  SYNCED("server / Redis, `--sync`, worse of pipeline 1 and 32", true, 1),
  SYNCED_P99("p99 at a fixed rate / Redis's, `--sync`, worse of pipeline 1 and 32", false, 1),
  ROCKSDB("embedded / RocksDB, buffered, worse of hash map and skiplist", true, 3),
  RESTART("restart time / Redis's, larger store", false, 0.6),
  RESTART_GROWTH("restart time per key, larger store / smaller", false, 1),
  HEAP("bytes of Java heap per key of a hash map, worse value size", false, 80),
  AMPLIFICATION("bytes to the device / bytes of records, half full", false, 3),
  IDLE_WRITES("bytes that an idle server writes", false, 0),
  IDLE_CPU("percent of a core that an idle server uses", false, 1);

  final String measure;
  private final boolean isFloor;
  private final double bound;

  Target(String measure, boolean isFloor, double bound) {
    this.measure = measure;
    this.isFloor = isFloor;
    this.bound = bound;
  }

  /** Returns the bound in words. */
  String goal() {
    return (isFloor ? "at least " : "at most ")
        + BigDecimal.valueOf(bound).stripTrailingZeros().toPlainString();
  }

  double bound() {
    return bound;
  }

  boolean isMetBy(double measured) {
    return isFloor ? measured >= bound : measured <= bound;
  }

  /** Rounds to the unfavourable side, so that a near miss does not read as the bound itself. */
  String show(double measured) {
    RoundingMode mode = isFloor ? RoundingMode.FLOOR : RoundingMode.CEILING;
    return BigDecimal.valueOf(measured).setScale(2, mode).toPlainString();
  }
}
