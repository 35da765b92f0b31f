package io.txkv.bench.suite;

import io.txkv.bench.report.Table;
import java.io.IOException;
import java.util.List;
import java.util.Locale;

/** The parts of the suite, in the order in which they run. Each has a block in the manual. */
public enum Part {
  SERVER,
  UNPIPELINED,
  SYNCED,
  YCSB,
  RESP,
  ETCD,
  ROCKSDB,
  HASH,
  BTREE,
  ORDERED,
  QUEUE,
  LATENCY,
  MEDIUM,
  TPCC,
  HEAP,
  AMPLIFICATION,
  IDLE,
  RESTART,
  SCALE;

  /** Runs this part, and fails on a wrong answer. */
  public List<Table> run(Plan plan) throws IOException {
    return switch (this) {
      case SERVER -> ServerParts.pipelined(plan);
      case UNPIPELINED -> ServerParts.unpipelined(plan);
      case SYNCED -> ServerParts.synced(plan);
      case YCSB -> ServerParts.ycsb(plan);
      case RESP -> RedisPortPart.run(plan);
      case ETCD -> ServerParts.etcd(plan);
      case ROCKSDB -> StoreParts.rocksDb(plan);
      case HASH -> StructureParts.hash(plan);
      case BTREE -> StructureParts.btree(plan);
      case ORDERED -> StructureParts.ordered(plan);
      case QUEUE -> StructureParts.queue(plan);
      case LATENCY -> StructureParts.latency(plan);
      case MEDIUM -> StoreParts.medium(plan);
      case TPCC -> StoreParts.tpcc(plan);
      case HEAP -> FootprintParts.heap(plan);
      case AMPLIFICATION -> FootprintParts.amplification(plan);
      case IDLE -> FootprintParts.idle(plan);
      case RESTART -> FootprintParts.restart(plan);
      case SCALE -> ScalePart.run(plan);
    };
  }

  /** Returns the name that users type. */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
