package io.txkv.store;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.montage.Geometry;
import io.txkv.montage.Montage;
import io.txkv.pmem.SimulatedMedium;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/**
 * A store on the simulated medium, with tiny segments, and with its clocks and its cleaner driven
 * by hand. Closing it runs the checker. Text stands for bytes in ISO 8859-1, so all 256 occur.
 */
public final class TestStore implements AutoCloseable {
  public static final Geometry TINY = new Geometry(2048, 256, 8, 16);

  private static final AtomicLong SEEDS = new AtomicLong();

  public final SimulatedMedium medium;
  public final HostedStore store;
  public final Montage log;
  public final AtomicLong wallClockMillis;

  private final Consumer<StoreOptions.Builder> tuning;

  /** Formats a store that may grow to 64 MiB. */
  public TestStore() {
    this(options -> {});
  }

  TestStore(Consumer<StoreOptions.Builder> tuning) {
    this(new SimulatedMedium(), new AtomicLong(1_000_000), tuning);
  }

  TestStore(SimulatedMedium medium, AtomicLong clock, Consumer<StoreOptions.Builder> tuning) {
    this.medium = medium;
    this.wallClockMillis = clock;
    this.tuning = tuning;
    try {
      MontageStore opened = Opening.open(medium, options(clock, tuning));
      store = opened;
      log = opened.engine.montage;
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
  }

  static StoreOptions options(AtomicLong clock, Consumer<StoreOptions.Builder> tuning) {
    StoreOptions.Builder options = StoreOptions.builder();
    options.geometry = TINY;
    options.maxSizeBytes = 64 << 20;
    options.background = false;
    options.wallClockMillis = clock::get;
    options.monotonicNanos = () -> 0;
    options.random = new SplittableRandom(SEEDS.incrementAndGet())::nextLong;
    tuning.accept(options);
    return options.build();
  }

  /** Returns the store that recovery finds after a power cut now. This one goes on unharmed. */
  public TestStore afterCrash(long seed) {
    return reopenedOn(medium.crash(seed));
  }

  /** Closes this store and opens it again. */
  public TestStore restarted() {
    close();
    return reopenedOn(medium);
  }

  TestStore reopenedOn(SimulatedMedium other) {
    return new TestStore(other, wallClockMillis, tuning);
  }

  public List<Result> run(Op... ops) {
    return store.execute(List.of(ops));
  }

  /** Returns a key's value, or null. */
  public String read(String map, String key) {
    return text(run(get(map, key)).get(0).value());
  }

  /** Removes the keys that have expired, as the background would. */
  void reap() {
    ((MontageStore) store).expiredKeyRemover.work();
  }

  /** Returns every structure, by its name and type, as the list of its entries or items. */
  public Map<String, List<String>> contents() {
    Map<String, List<String>> all = new TreeMap<>();
    for (StoreStats.Structure structure : store.structures()) {
      boolean isQueue = structure.type() == StructureType.QUEUE;
      all.put(
          structure.name() + ":" + structure.type().label(),
          isQueue ? items(structure.name()) : entries(structure.name()));
    }
    return all;
  }

  /** Returns a map's entries as {@code key=value}, sorted. */
  public List<String> entries(String map) {
    List<String> entries = new ArrayList<>();
    byte[] cursor = null;
    do {
      Result page = run(new Op.Page(map, null, cursor, 50)).get(0);
      page.entries().forEach(entry -> entries.add(text(entry.key()) + "=" + text(entry.value())));
      cursor = page.cursor();
    } while (cursor != null);
    entries.sort(null);
    return entries;
  }

  /** Returns the items that a queue would deliver now, in order. */
  public List<String> items(String queue) {
    List<String> items = new ArrayList<>();
    while (true) {
      byte[] item = run(new Op.Peek(queue, items.size(), Op.Check.NONE)).get(0).value();
      if (item == null) {
        return items;
      }
      items.add(text(item));
    }
  }

  /** Closes the store, and checks its files and its count of live bytes. */
  @Override
  public void close() {
    store.close();
    try {
      StoreChecker.Report report = new Inspection(medium).report();
      assertThat(report.problems()).isEmpty();
      assertThat(store.stats().space().liveBytes()).isEqualTo(report.liveBytes());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static byte[] bytes(String text) {
    return text.getBytes(ISO_8859_1);
  }

  public static String text(byte[] bytes) {
    return bytes == null ? null : new String(bytes, ISO_8859_1);
  }

  public static Op get(String map, String key) {
    return new Op.Get(map, bytes(key));
  }

  public static Op put(String map, String key, String value) {
    return put(map, key, value, 0);
  }

  public static Op put(String map, String key, String value, long ttlMillis) {
    return new Op.Put(map, bytes(key), source(value), new Op.Expiry(ttlMillis, 0), false);
  }

  public static Op insert(String map, String key, String value) {
    return new Op.Insert(map, bytes(key), source(value), Op.Expiry.NEVER);
  }

  public static Op remove(String map, String key) {
    return new Op.Remove(map, bytes(key), false);
  }

  public static Op add(String map, String key, long delta) {
    return new Op.Add(map, bytes(key), delta, Long.MIN_VALUE, Long.MAX_VALUE);
  }

  public static Op enqueue(String queue, String value) {
    return new Op.Enqueue(queue, source(value), 0);
  }

  public static Op dequeue(String queue) {
    return new Op.Dequeue(queue, false, 0);
  }

  public static Op.Source source(String value) {
    return Op.Source.of(bytes(value));
  }
}
