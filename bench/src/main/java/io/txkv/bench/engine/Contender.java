package io.txkv.bench.engine;

import io.txkv.bench.harness.Fork;
import io.txkv.bench.harness.Place;
import io.txkv.store.StructureType;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ConcurrentSkipListMap;
import org.rocksdb.RocksDB;

/** One side of the microbenchmark, not yet started. */
public final class Contender {
  final String name;
  final Map<String, String> environment;
  final Fork.Maker<Subject> maker;

  private Contender(String name, Map<String, String> environment, Fork.Maker<Subject> maker) {
    this.name = name;
    this.environment = environment;
    this.maker = maker;
  }

  private Contender(String name, Fork.Maker<Subject> maker) {
    this(name, Map.of(), maker);
  }

  /** Returns the JDK's counterpart of a structure, which has no transactions. */
  public static Contender baseline(StructureType type) {
    return switch (type) {
      case HASH, MICHAEL_HASH ->
          new Contender("ConcurrentHashMap", () -> new Baselines.OfMap(new ConcurrentHashMap<>()));
      case SKIPLIST, ROTATING_SKIPLIST, BST, BTREE ->
          new Contender(
              "ConcurrentSkipListMap", () -> new Baselines.OfMap(new ConcurrentSkipListMap<>()));
      case QUEUE ->
          new Contender(
              "ConcurrentLinkedQueue", () -> new Baselines.OfQueue(new ConcurrentLinkedQueue<>()));
    };
  }

  /** Returns the skiplist as it would be without Medley. */
  public static Contender plainSkipList() {
    return new Contender("plain skiplist", () -> new Baselines.OfPlain(new PlainSkipList()));
  }

  /** Returns RocksDB with optimistic transactions. */
  public static Contender rocksDb(Path directory) {
    String path = directory.toString();
    RocksDB.loadLibrary();
    return new Contender("RocksDB " + RocksDB.rocksdbVersion(), () -> new Rocks(path));
  }

  /** Returns a transient structure, with each operation run alone. */
  public static Contender transactionsOff(StructureType type) {
    return new Contender("transactions off", () -> Transients.withoutTransactions(type));
  }

  /** Returns a transient structure, with transactions. */
  public static Contender transactionsOn(StructureType type) {
    return new Contender("transient " + type.label(), () -> Transients.withTransactions(type));
  }

  /** Returns a structure in a store. */
  public static Contender persistent(StructureType type, Place place) {
    return new Contender(
        "persistent " + type.label(), place.environment(), () -> new Persistent(place, type));
  }

  /** Returns what reports call this side. */
  public String name() {
    return name;
  }
}
