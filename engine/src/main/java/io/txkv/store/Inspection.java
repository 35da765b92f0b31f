package io.txkv.store;

import io.txkv.montage.DamageException;
import io.txkv.montage.DamageHandler;
import io.txkv.montage.Layout;
import io.txkv.montage.Loader;
import io.txkv.montage.Payload;
import io.txkv.montage.Pools;
import io.txkv.montage.RecordView;
import io.txkv.montage.Recovery;
import io.txkv.pmem.Medium;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Recovery that goes on past damage, and builds no index. */
final class Inspection implements DamageHandler, Recovery.LiveVisitor {
  private static final int MOST_PROBLEMS_KEPT = 1000;

  private final List<String> problems = new ArrayList<>();
  private final Map<Long, Definition> definitions = new HashMap<>();
  private final Map<Long, List<Payload>> payloads = new HashMap<>();
  private @Nullable Layout layout;
  private long problemCount;
  private long liveBytes;
  private long newestVersion;

  Inspection(Medium medium) throws IOException {
    try {
      layout = Layout.read(medium, this);
    } catch (DamageException damage) {
      found(damage);
      return;
    }
    Recovery recovery = new Recovery(layout, this);
    CatalogRecords catalog = new CatalogRecords(this);
    recovery.verify(Definition.CATALOG.id(), catalog);
    catalog.existing().forEach(definition -> definitions.put(definition.id(), definition));
    Set<Long> dropped =
        catalog.drops().stream().map(drop -> drop.definition().id()).collect(Collectors.toSet());
    // In a sound store, records with no definition are those of a structure dropped long ago.
    boolean keepsOrphans = problemCount > 0;
    liveBytes =
        recovery.forEachLive(
            id ->
                id <= Definition.POSITION.id()
                    || definitions.containsKey(id)
                    || (keepsOrphans && id >= Definition.FIRST_USER_ID && !dropped.contains(id)),
            Collections.nCopies(recovery.shares(), this));
    for (long id : payloads.keySet()) {
      if (id >= Definition.FIRST_USER_ID) {
        definitions.putIfAbsent(id, new Definition(id, "lost+found-" + id, StructureType.HASH));
      }
    }
    for (Definition definition : definitions.values()) {
      if (definition.isQueue()) {
        checkQueue(definition, layout.pools());
      }
    }
  }

  @Override
  public synchronized void found(DamageException damage) {
    note(String.valueOf(damage.getMessage()));
  }

  @Override
  public synchronized void visit(RecordView record, Payload payload) {
    newestVersion = Math.max(newestVersion, record.version());
    payloads.computeIfAbsent(record.structure(), unused -> new ArrayList<>()).add(payload);
  }

  StoreChecker.Report report() {
    List<StoreStats.Structure> structures =
        definitions.values().stream()
            .map(this::describe)
            .sorted(Comparator.comparing(StoreStats.Structure::name))
            .toList();
    long epoch = layout == null ? 0 : layout.epoch();
    return new StoreChecker.Report(
        epoch, liveBytes, structures, List.copyOf(problems), problemCount);
  }

  /** Loads what is intact into a new store. Queues are renumbered over their gaps. */
  void copyTo(Loader loader) throws IOException {
    if (layout == null) {
      throw new IOException("nothing can be salvaged: " + problems.get(0));
    }
    Pools pools = layout.pools();
    long lastVersion = Math.max(Math.max(newestVersion, layout.durableVersion()), 1);
    List<Definition> all = new ArrayList<>(definitions.values());
    for (Definition definition : all) {
      loader.add(Definition.CATALOG.id(), definition.key(), definition.value(), lastVersion, 0);
    }
    all.add(Definition.IDEMPOTENCY);
    for (Definition definition : all) {
      long serial = 0;
      for (Payload payload : payloadsOf(definition)) {
        byte[] key = payload.key(pools);
        if (definition.isQueue() && !QueueKeys.isTimed(key)) {
          QueueKeys.setSerial(key, ++serial);
        }
        long version = payload.version(pools);
        loader.add(definition.id(), key, payload.value(pools), version, payload.expiresAtMillis());
      }
    }
    loader.finish(lastVersion, layout.timeMillis());
  }

  /** Puts a queue's items in order, and reports any gap among those that wait. */
  private void checkQueue(Definition queue, Pools pools) {
    List<Payload> items = payloadsOf(queue);
    if (items.removeIf(item -> !QueueKeys.isKeyLength(item.keyBytes()))) {
      note("the queue " + Text.of(queue.name()) + " holds what is no item");
    }
    items.sort(Comparator.comparingLong(item -> QueueKeys.serialOrDeadline(item.key(pools))));
    long[] serials =
        items.stream()
            .map(item -> item.key(pools))
            .filter(key -> !QueueKeys.isTimed(key))
            .mapToLong(QueueKeys::serialOrDeadline)
            .toArray();
    for (int i = 1; i < serials.length; i++) {
      if (serials[i] != serials[i - 1] + 1) {
        note("items are missing from the queue " + Text.of(queue.name()) + " after its item " + i);
      }
    }
  }

  private StoreStats.Structure describe(Definition definition) {
    List<Payload> all = payloadsOf(definition);
    List<Payload> items = definition.isQueue() ? all : List.of();
    long leased = items.stream().filter(item -> item.keyBytes() == QueueKeys.LEASED_BYTES).count();
    long delayed =
        items.stream().filter(item -> item.keyBytes() == QueueKeys.DELAYED_BYTES).count();
    return new StoreStats.Structure(
        definition.name(), definition.type(), all.size() - leased - delayed, leased, delayed);
  }

  private List<Payload> payloadsOf(Definition definition) {
    return payloads.getOrDefault(definition.id(), new ArrayList<>());
  }

  private void note(String problem) {
    if (problemCount++ < MOST_PROBLEMS_KEPT) {
      problems.add(problem);
    }
  }
}
