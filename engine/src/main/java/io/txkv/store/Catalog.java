package io.txkv.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.montage.Claim;
import io.txkv.montage.KeyHash;
import io.txkv.montage.Montage;
import io.txkv.montage.Payload;
import io.txkv.montage.Pools;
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
  private static final int STRUCTURE_BYTES = 1200;

  final StoredHashMap definitions;
  final StoredHashMap idempotency;
  final StoredHashMap position;
  final DroppedStructures dropped = new DroppedStructures();

  private final Pools pools;
  private final KeyHash keyHash;
  private final IndexBudget budget;
  private final Map<Long, Structure> byId = new ConcurrentHashMap<>();

  /** A shortcut past the definitions. It may hold structures that have been dropped. */
  private final Map<String, Structure> byName = new ConcurrentHashMap<>();

  private final AtomicInteger holds = new AtomicInteger();
  private final Queue<Structure> heldAfterDrop = new ConcurrentLinkedQueue<>();

  Catalog(Pools pools, KeyHash keyHash, IndexBudget budget) {
    this.pools = pools;
    this.keyHash = keyHash;
    this.budget = budget;
    definitions = new StoredHashMap(Definition.CATALOG, pools, keyHash);
    idempotency = new StoredHashMap(Definition.IDEMPOTENCY, pools, keyHash);
    position = new StoredHashMap(Definition.POSITION, pools, keyHash);
    for (Structure own : List.of(definitions, idempotency, position)) {
      byId.put(own.id, own);
    }
  }

  /** Registers a structure that recovery found. */
  void restore(Definition definition) {
    byId.put(definition.id(), Structure.create(definition, pools, keyHash));
    budget.add(STRUCTURE_BYTES);
  }

  @Nullable Structure withId(long id) {
    return byId.get(id);
  }

  /** Returns what a name meant lately, which proves nothing. */
  @Nullable Structure guess(String name) {
    return byName.get(name);
  }

  @Nullable Payload locate(long id, byte[] key) {
    Structure structure = byId.get(id);
    return structure == null ? null : structure.locate(key);
  }

  /** Returns the committed structures. The caller needs a guard. */
  List<Structure> all() {
    List<Structure> all = new ArrayList<>();
    definitions.forEach(
        entry -> {
          Structure structure = byId.get(Definition.idIn(entry.value(pools)));
          if (structure != null) {
            all.add(structure);
          }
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
    Structure structure = byId.get(Definition.idIn(entry.value(pools)));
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
  Structure create(Attempt attempt, Montage montage, String name, StructureType type) {
    Definition definition =
        new Definition(montage.newStructureId(Definition.FIRST_USER_ID), name, type);
    Structure structure = Structure.create(definition, pools, keyHash);
    byId.put(structure.id, structure);
    attempt.tx.addToUndos(() -> byId.remove(structure.id));
    definitions.put(attempt, definition.key(), definition.value(), 0, Claim.DATA);
    attempt.growIndex(STRUCTURE_BYTES);
    return structure;
  }

  /** Drops a structure that the attempt has found. */
  void drop(Attempt attempt, Montage montage, Structure structure) {
    Definition definition = structure.definition;
    Payload entry = definitions.indexRemove(attempt.tx, definition.key());
    attempt.tx.startOperation();
    if (entry == null || !structure.existence.nbtcCas(attempt.tx, definition, null, true, true)) {
      attempt.tx.validateReads(); // Fails, because another has dropped it first.
      throw new IllegalStateException("a structure was dropped unnoticed");
    }
    attempt.staging.remove(definitions.id, definition.key(), entry, definition.value());
    attempt.growIndex(-STRUCTURE_BYTES - definitions.indexBytes(entry));
    attempt.tx.addToCleanups(
        () -> {
          dropped.add(definition, attempt.staging.version(), montage.history());
          structure.forEach(
              payload -> {
                montage.discard(payload);
                budget.add(-structure.indexBytes(payload));
              });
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
      heldAfterDrop.remove(next);
      byId.remove(next.id);
    }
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
