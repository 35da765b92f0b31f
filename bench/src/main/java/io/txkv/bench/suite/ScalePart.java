package io.txkv.bench.suite;

import io.txkv.bench.footprint.LargeStore;
import io.txkv.bench.footprint.LargeStore.Overwrites;
import io.txkv.bench.footprint.Restart;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.report.Table;
import java.io.IOException;
import java.util.List;
import java.util.function.Function;

/** A server under steady overwrites, and its restart, with a small and a large number of keys. */
final class ScalePart {
  private static final double MEBIBYTE = 1 << 20;

  private record Size(
      int keys,
      double longestLoadCollectionMillis,
      Overwrites overwrites,
      Rounds<Restart> restarts) {
    double restartSeconds() {
      return restarts.median(Restart::seconds);
    }
  }

  private final Size small;
  private final Size large;
  private final Table table;

  private ScalePart(Size small, Size large) {
    this.small = small;
    this.large = large;
    table =
        new Table("", Table.text(small.keys) + " keys", Table.text(large.keys) + " keys", "ratio");
  }

  static List<Table> run(Plan plan) throws IOException {
    Size small;
    Table besideRedis;
    try (Scope scope = new Scope()) {
      int keys = plan.size(plan.scale().smallKeys());
      LargeStore store = new LargeStore(scope, plan.disk(), keys);
      besideRedis = FootprintParts.restartTable(keys, store.restartBesideRedis(plan.rounds()));
      small = measure(plan, store, keys, plan.rounds());
    }
    try (Scope scope = new Scope()) {
      int keys = plan.size(plan.scale().largeKeys());
      Size large = measure(plan, new LargeStore(scope, plan.disk(), keys), keys, 1);
      return List.of(new ScalePart(small, large).tabulate(), besideRedis);
    }
  }

  private static Size measure(Plan plan, LargeStore store, int keys, int restarts)
      throws IOException {
    var timing = plan.timing(6, plan.scale().seconds());
    Overwrites overwrites = store.overwrite(timing.warmUpSeconds(), !plan.tiny(), timing.seconds());
    return new Size(keys, store.longestLoadCollectionMillis(), overwrites, store.restart(restarts));
  }

  private Table tabulate() {
    addWithRatio("overwrites a second", size -> size.overwrites.perSecond());
    add("cores of the server", size -> size.overwrites.serverCores());
    add("cores of the client", size -> size.overwrites.clientCores());
    add("segments cleaned", size -> size.overwrites.cleanedSegments());
    add("bytes that the cleaner copied for each put", size -> size.overwrites.copiedBytesPerPut());
    add("collections", size -> size.overwrites.collections());
    add("longest collection, ms", size -> size.overwrites.longestCollectionMillis());
    add("slowest request, ms", size -> size.overwrites.slowestRequestMillis());
    add("longest collection while loading, ms", Size::longestLoadCollectionMillis);
    add("restart after the overwrites, s", Size::restartSeconds);
    addWithRatio("the same for each key, µs", size -> size.restartSeconds() * 1e6 / size.keys);
    add("own memory then, MiB", size -> size.restarts.median(Restart::anonymousBytes) / MEBIBYTE);
    return table;
  }

  private void add(String name, Function<Size, Number> figure) {
    table.add(name, figure.apply(small), figure.apply(large), "");
  }

  private void addWithRatio(String name, Function<Size, Double> figure) {
    table.add(
        name, figure.apply(small), figure.apply(large), figure.apply(large) / figure.apply(small));
  }
}
