package io.txkv.bench.suite;

import io.txkv.bench.report.Findings;
import java.io.IOException;
import java.util.Locale;

/** The parts of the suite, in the order in which they run. Each has a block in the manual. */
public enum Part {
  HASH,
  ORDERED,
  QUEUE,
  LATENCY,
  MEDIUM,
  TPCC,
  ROCKSDB,
  SERVER,
  YCSB,
  RESTART,
  HEAP,
  AMPLIFICATION,
  IDLE;

  /** Runs this part, and fails on a wrong answer. */
  public Findings run(Plan plan) throws IOException {
    return switch (this) {
      case HASH -> StructureParts.hash(plan);
      case ORDERED -> StructureParts.ordered(plan);
      case QUEUE -> StructureParts.queue(plan);
      case LATENCY -> StructureParts.latency(plan);
      case MEDIUM -> StoreParts.medium(plan);
      case TPCC -> StoreParts.tpcc(plan);
      case ROCKSDB -> StoreParts.rocksDb(plan);
      case SERVER -> ServerParts.redis(plan);
      case YCSB -> ServerParts.ycsb(plan);
      case RESTART -> FootprintParts.restart(plan);
      case HEAP -> FootprintParts.heap(plan);
      case AMPLIFICATION -> FootprintParts.amplification(plan);
      case IDLE -> FootprintParts.idle(plan);
    };
  }

  /** Returns the name that users type. */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
