package io.txkv.store;

import static java.util.Objects.requireNonNull;

import io.txkv.montage.DamageException;
import io.txkv.montage.DamageHandler;
import io.txkv.montage.Layout;
import io.txkv.montage.LiveRecords;
import io.txkv.montage.Loader;
import io.txkv.montage.Payload;
import io.txkv.montage.Payloads;
import io.txkv.montage.Recovery;
import io.txkv.pmem.Medium;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongPredicate;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** Recovery that goes on past damage, and builds no index. */
final class Inspection implements DamageHandler {
  private static final int MOST_PROBLEMS_KEPT = 1000;

  private final List<String> problems = new ArrayList<>();
  private final Map<Long, Definition> definitions = new HashMap<>();
  private final Map<Long, long[]> addresses = new HashMap<>();
  private final Map<Long, StoreStats.Structure> queues = new HashMap<>();
  private @Nullable Payloads payloads;
  private @Nullable Layout layout;
  private long problemCount;
  private long liveBytes;

  Inspection(Medium medium) throws IOException {
    try {
      layout = Layout.read(medium, this);
    } catch (DamageException damage) {
      found(damage);
      return;
    }
    payloads = new Payloads(layout);
    Recovery recovery = new Recovery(layout, payloads, this);
    CatalogRecords catalog = new CatalogRecords(this);
    recovery.scan(Definition.CATALOG.id(), catalog);
    catalog.existing().forEach(definition -> definitions.put(definition.id(), definition));
    Set<Long> dropped =
        catalog.drops().stream().map(drop -> drop.definition().id()).collect(Collectors.toSet());
    // In a sound store, records with no definition are those of a structure dropped long ago.
    boolean keepsOrphans = problemCount > 0;
    LongPredicate wanted =
        id ->
            id <= Definition.POSITION.id()
                || definitions.containsKey(id)
                || (keepsOrphans && id >= Definition.FIRST_USER_ID && !dropped.contains(id));
    for (LiveRecords found : recovery.live(wanted)) {
      long id = found.structure();
      addresses.put(id, found.takeAddresses());
      liveBytes += found.recordBytes();
      if (id >= Definition.FIRST_USER_ID) {
        definitions.putIfAbsent(id, new Definition(id, "lost+found-" + id, StructureType.HASH));
      }
    }
    for (Definition definition : definitions.values()) {
      if (definition.isQueue()) {
        checkQueue(definition);
      }
    }
  }

  @Override
  public synchronized void found(DamageException damage) {
    note(String.valueOf(damage.getMessage()));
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
    long lastVersion =
        addresses.values().stream()
            .flatMapToLong(Arrays::stream)
            .map(requireNonNull(payloads)::versionAt)
            .reduce(Math.max(layout.durableVersion(), 1), Math::max);
    List<Definition> all = new ArrayList<>(definitions.values());
    for (Definition definition : all) {
      loader.add(Definition.CATALOG.id(), definition.key(), definition.value(), lastVersion, 0);
    }
    all.add(Definition.IDEMPOTENCY);
    for (Definition definition : all) {
      long serial = 0;
      for (long address : addressesOf(definition)) {
        Payload payload = requireNonNull(requireNonNull(payloads).load(address));
        byte[] key = payload.key();
        if (definition.isQueue() && key.length == QueueKeys.WAITING_BYTES) {
          QueueKeys.setSerial(key, ++serial);
        }
        long version = payload.version();
        loader.add(definition.id(), key, payload.value(), version, payload.expiresAtMillis());
      }
    }
    loader.finish(lastVersion, layout.timeMillis());
  }

  /** Puts a queue's items in order, and reports any gap among those that wait. */
  private void checkQueue(Definition queue) {
    LongStream.Builder items = LongStream.builder();
    QueueCheck check = new QueueCheck(queue);
    KeySort.forEachInOrder(
        addressesOf(queue),
        requireNonNull(payloads)::recoveredKey,
        (key, address) -> {
          if (check.isItem(key)) {
            items.add(address);
          }
        });
    addresses.put(queue.id(), items.build().toArray());
    queues.put(
        queue.id(),
        new StoreStats.Structure(
            queue.name(), queue.type(), check.waiting, check.leased, check.delayed));
  }

  /** Counts and checks the keys of one queue, which come in order. */
  private final class QueueCheck {
    private final String name;
    private long waiting;
    private long leased;
    private long delayed;
    private long lastSerial;

    QueueCheck(Definition queue) {
      name = Text.of(queue.name());
    }

    boolean isItem(byte[] key) {
      if (!QueueKeys.isKeyLength(key.length)) {
        note("the queue " + name + " holds what is no item");
        return false;
      }
      if (key.length == QueueKeys.WAITING_BYTES) {
        long serial = QueueKeys.serialOrDeadline(key);
        if (waiting > 0 && serial != lastSerial + 1) {
          note("items are missing from the queue " + name + " after its item " + waiting);
        }
        lastSerial = serial;
        waiting++;
      }
      leased += key.length == QueueKeys.LEASED_BYTES ? 1 : 0;
      delayed += key.length == QueueKeys.DELAYED_BYTES ? 1 : 0;
      return true;
    }
  }

  private StoreStats.Structure describe(Definition definition) {
    return queues.getOrDefault(
        definition.id(),
        new StoreStats.Structure(
            definition.name(), definition.type(), addressesOf(definition).length, 0, 0));
  }

  private long[] addressesOf(Definition definition) {
    return addresses.getOrDefault(definition.id(), new long[0]);
  }

  private void note(String problem) {
    if (problemCount++ < MOST_PROBLEMS_KEPT) {
      problems.add(problem);
    }
  }
}
