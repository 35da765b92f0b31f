package io.txkv.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.index.HashedIndex;
import io.txkv.medley.Transaction;
import io.txkv.montage.Claim;
import io.txkv.montage.Montage;
import io.txkv.montage.Payload;
import io.txkv.store.StoreException.Code;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The structures of a store. The truth is a persistent hash map from names to {@link Definition}s,
 * so creating and dropping are transactional like any other write.
 *
 * <ol>
 *   <li>A structure is registered by id before its creation can commit, and until its drop has
 *       committed, so the cleaner never takes a live payload for an orphan.
 *   <li>A transaction that finds a structure reads its catalog entry or its existence word. A drop
 *       changes both, so nothing commits into a dropped structure.
 * </ol>
 */
final class Catalog {
  /** An empty index of the largest kind, and its entries here. */
  private static final int STRUCTURE_BYTES = 2400;

  /** What release 0.1.0 charges, which a replica must too: see {@link Footprint}. */
  private static final int REPLICATED_STRUCTURE_BYTES = 1200;

  final StoredHashMap definitions;
  final StoredHashMap idempotency;
  final StoredHashMap position;
  final DroppedStructures dropped = new DroppedStructures();

  final Discards discards;

  private final Montage montage;
  private final Indexes indexes;
  private final Registry registry;
  private final IndexBudget budget;

  /** A shortcut past the definitions. It may hold structures that have been dropped. */
  private final Map<String, Structure> byName = new ConcurrentHashMap<>();

  private final AtomicInteger holds = new AtomicInteger();
  private final Queue<Structure> heldAfterDrop = new ConcurrentLinkedQueue<>();

  Catalog(
      Montage montage, Indexes indexes, Registry registry, IndexBudget budget, Discards discards) {
    this.montage = montage;
    this.indexes = indexes;
    this.registry = registry;
    this.budget = budget;
    this.discards = discards;
    definitions = indexes.hashMap(Definition.CATALOG);
    idempotency = indexes.hashMap(Definition.IDEMPOTENCY);
    position = indexes.hashMap(Definition.POSITION);
    List.of(definitions, idempotency, position).forEach(registry::add);
  }

  /** Registers a structure that recovery found. */
  void restore(Definition definition) {
    registry.add(indexes.create(definition));
    budget.add(structureBytes());
  }

  @Nullable Structure withId(long id) {
    return registry.withId(id);
  }

  /** Returns what a name meant lately, which proves nothing. */
  @Nullable Structure guess(String name) {
    return byName.get(name);
  }

  /** Returns the committed structures. The caller needs a guard. */
  List<Structure> all() {
    List<Structure> all = new ArrayList<>();
    definitions.index.visit(
        Transaction.none(),
        HashedIndex.EDGE,
        entry -> {
          Structure structure = withId(Definition.idIn(entry.value()));
          return structure == null || all.add(structure);
        });
    return all;
  }

  @Nullable Structure find(Attempt attempt, String name) {
    Structure known = byName.get(name);
    if (known != null) {
      Definition seen = known.existence.nbtcLoad(attempt.tx);
      if (seen != null && attempt.tx.tryAddToReadSet(known.existence, seen)) {
        return known;
      }
      byName.remove(name, known);
    }
    Payload entry = definitions.get(attempt, encode(name));
    if (entry == null) {
      return null;
    }
    Structure structure = withId(Definition.idIn(entry.value()));
    if (structure == null) {
      attempt.tx.validateReads(); // Fails, because the structure has just been dropped.
      throw new IllegalStateException("the catalog names a structure that is not registered");
    }
    if (!entry.isDraft()) {
      byName.put(name, structure);
      if (structure.existence.load() == null) { // Its drop may have cleaned up already.
        byName.remove(name, structure);
      }
    }
    return structure;
  }

  /** Creates a structure under a name that the attempt has found free. */
  Structure create(Attempt attempt, String name, StructureType type) {
    return create(attempt, name, type, Claim.DATA);
  }

  Structure create(Attempt attempt, String name, StructureType type, Claim claim) {
    Definition definition =
        new Definition(montage.newStructureId(Definition.FIRST_USER_ID), name, type);
    Structure structure = indexes.create(definition);
    registry.add(structure);
    attempt.tx.addToUndos(() -> registry.remove(structure));
    definitions.put(attempt, definition.key(), definition.value(), 0, claim);
    attempt.growIndex(structureBytes());
    return structure;
  }

  /** Drops a structure that the attempt has found, in a time that does not depend on its size. */
  void drop(Attempt attempt, Structure structure) {
    Definition definition = structure.definition;
    Payload entry = definitions.index.remove(attempt.tx, definition.key());
    attempt.tx.startOperation();
    if (entry == null || !structure.existence.nbtcCas(attempt.tx, definition, null, true, true)) {
      attempt.tx.validateReads(); // Fails, because another has dropped it first.
      throw new IllegalStateException("a structure was dropped unnoticed");
    }
    attempt.staging.remove(definitions.id, definition.key(), entry, definition.value());
    attempt.count(definitions, entry, -1);
    attempt.growIndex(-structureBytes());
    attempt.tx.addToCleanups(
        () -> {
          dropped.add(definition, attempt.staging.version(), montage.history());
          structure.tally.drop(attempt.engine);
          byName.remove(definition.name(), structure);
          heldAfterDrop.add(structure);
          unregisterDropped();
        });
  }

  /** Keeps structures that are dropped from now on registered, for a snapshot to walk. */
  void hold() {
    holds.incrementAndGet();
  }

  void release() {
    holds.decrementAndGet();
    unregisterDropped();
  }

  private void unregisterDropped() {
    // Peeking first makes sure that any hold which began before the drop is seen.
    for (Structure next = heldAfterDrop.peek();
        next != null && holds.get() == 0;
        next = heldAfterDrop.peek()) {
      if (heldAfterDrop.remove(next)) {
        registry.remove(next);
        discards.add(next);
      }
    }
  }

  private int structureBytes() {
    return indexes.isReplica() ? REPLICATED_STRUCTURE_BYTES : STRUCTURE_BYTES;
  }

  private static byte[] encode(String name) {
    byte[] key = name.getBytes(UTF_8);
    if (key.length > Limits.NAME_BYTES) {
      throw new StoreException(
          Code.TOO_LARGE,
          "a name of %d bytes is over the limit of %d".formatted(key.length, Limits.NAME_BYTES));
    }
    if (key.length == 0 || !new String(key, UTF_8).equals(name)) {
      throw new StoreException(Code.BAD_REQUEST, "a name must be Unicode text, and not empty");
    }
    return key;
  }
}
