package io.txkv.store;

import io.txkv.montage.Capture;
import io.txkv.store.StoreException.Code;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A snapshot of a running store. It holds 8 bytes for each payload, and reads values as it goes.
 */
final class StoreSnapshot implements Snapshot {
  private static final byte[] NOTHING = {};

  /** A structure's payloads at the cut, in the order to give them in. */
  @SuppressWarnings("ArrayRecordComponent")
  private record Part(Definition definition, long[] addresses) {}

  private final Engine engine;
  private final Capture capture;
  private final Header header;
  private final boolean keepsExpired;
  private final Queue<Item> definitions = new ArrayDeque<>();
  private final Queue<Part> parts = new ArrayDeque<>();
  private int nextInPart;
  private boolean suitsFirstRelease = true;

  static StoreSnapshot take(Engine engine, @Nullable Predicate<String> names) {
    engine.catalog.hold();
    try {
      return engine.montage.capture(capture -> new StoreSnapshot(engine, capture, names));
    } finally {
      engine.catalog.release();
    }
  }

  private StoreSnapshot(Engine engine, Capture capture, @Nullable Predicate<String> names) {
    this.engine = engine;
    this.capture = capture;
    // A replica's image must match its peers, and only the log may remove its expired keys.
    this.keepsExpired = engine.isReplica && names == null;
    Catalog catalog = engine.catalog;
    List<Structure> chosen = new ArrayList<>();
    List<Item> items = new ArrayList<>();
    for (long address :
        capture.gather(catalog.definitions.id, catalog.definitions::forEachAddress)) {
      Capture.Contents entry = Objects.requireNonNull(capture.take(address));
      Structure structure = Objects.requireNonNull(catalog.withId(Definition.idIn(entry.value())));
      if (names == null || names.test(structure.definition.name())) {
        chosen.add(structure);
        items.add(item(Kind.STRUCTURE, structure.definition, NOTHING, NOTHING, entry, 0));
      }
    }
    items.stream().sorted(Comparator.comparing(Item::name)).forEach(definitions::add);
    chosen.sort(
        Comparator.comparing((Structure structure) -> structure.definition.isQueue())
            .thenComparing(structure -> structure.definition.name()));
    if (names == null) {
      chosen.addAll(List.of(catalog.idempotency, catalog.position));
    }
    for (Structure structure : chosen) {
      long[] addresses = capture.gather(structure.id, structure::forEachAddress);
      StructureType type = structure.definition.type();
      suitsFirstRelease &= type == type.inFirstRelease();
      boolean isQueue = structure.definition.isQueue();
      parts.add(new Part(structure.definition, isQueue ? inQueueOrder(addresses) : addresses));
    }
    header =
        new Header(
            engine.lineage,
            capture.epoch(),
            capture.version() + engine.versionOffset,
            engine.montage.nowMillis(),
            capture.recordBytes());
  }

  /** Puts timed items first, by their time, and then the others, whose serials are consecutive. */
  private long[] inQueueOrder(long[] addresses) {
    long[] ordered = new long[addresses.length];
    long[] timed =
        Arrays.stream(addresses)
            .filter(address -> QueueKeys.isTimed(capture.keyAt(address)))
            .boxed()
            .sorted(Comparator.comparing(capture::keyAt, Arrays::compareUnsigned))
            .mapToLong(Long::longValue)
            .toArray();
    suitsFirstRelease &=
        Arrays.stream(timed).allMatch(at -> capture.keyAt(at).length == QueueKeys.LEASED_BYTES);
    System.arraycopy(timed, 0, ordered, 0, timed.length);
    long[] waiting =
        Arrays.stream(addresses).filter(at -> !QueueKeys.isTimed(capture.keyAt(at))).toArray();
    long firstSerial = Arrays.stream(waiting).map(this::serialAt).min().orElse(0);
    for (long address : waiting) {
      ordered[timed.length + Math.toIntExact(serialAt(address) - firstSerial)] = address;
    }
    return ordered;
  }

  private long serialAt(long address) {
    return QueueKeys.serialOrDeadline(capture.keyAt(address));
  }

  @Override
  public Header header() {
    return header;
  }

  @Override
  public boolean suitsFirstRelease() {
    return suitsFirstRelease;
  }

  @Override
  public @Nullable Item next() {
    if (!definitions.isEmpty()) {
      return definitions.remove();
    }
    for (Part part = parts.peek(); part != null; part = parts.peek()) {
      if (nextInPart == part.addresses.length) {
        parts.remove();
        nextInPart = 0;
        continue;
      }
      long address = part.addresses[nextInPart++];
      Capture.Contents found = MontageStore.translating(() -> capture.take(address));
      if (found == null) {
        throw new StoreException(Code.UNAVAILABLE, Capture.CANCELLED);
      }
      long expiry = found.expiresAtMillis();
      if (keepsExpired || expiry == 0 || expiry > header.timeMillis()) {
        return item(part.definition, found);
      }
    }
    return null;
  }

  private Item item(Definition definition, Capture.Contents found) {
    byte[] key = found.key();
    if (!definition.isQueue()) {
      Kind kind = definition.id() < Definition.FIRST_USER_ID ? Kind.SYSTEM : Kind.ENTRY;
      return item(kind, definition, key, found.value(), found, 0);
    }
    Kind kind = QueueKeys.kindOf(key.length);
    byte[] shown = kind == Kind.QUEUED ? NOTHING : key;
    return item(kind, definition, shown, found.value(), found, QueueKeys.deliveries(key));
  }

  private Item item(
      Kind kind, Definition in, byte[] key, byte[] value, Capture.Contents found, int deliveries) {
    long version = found.version() + engine.versionOffset;
    return new Item(
        kind, in.name(), in.type(), key, value, version, found.expiresAtMillis(), deliveries);
  }

  @Override
  public void close() {
    capture.close();
  }
}
