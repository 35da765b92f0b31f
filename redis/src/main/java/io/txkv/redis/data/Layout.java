package io.txkv.redis.data;

import io.txkv.store.DirectEntry;
import io.txkv.store.DirectMap;
import io.txkv.store.DirectTransaction;
import io.txkv.store.StructureType;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Which of the store's maps hold which database. Each database has a slot, and each slot has a map
 * of keys and one of items, from the first write until a flush. SWAPDB exchanges two slots.
 *
 * <p>An attempt changes only a {@link #copy} of its own. The stored form is the maps themselves,
 * and one record in the root map: the format, the limit of the ids in use, and each database's
 * slot.
 */
final class Layout {
  private static final String ROOT = "redis:root";
  private static final byte FORMAT = 1;

  private final byte[] slots = new byte[Databases.COUNT];
  private final @Nullable DirectMap[] keys = new DirectMap[Databases.COUNT];
  private final @Nullable DirectMap[] items = new DirectMap[Databases.COUNT];

  /** Every stored collection's id is below this. */
  private long idLimit = Items.FIRST_COLLECTION_ID;

  static Layout load(DirectTransaction tx) {
    Layout layout = new Layout();
    for (byte slot = 0; slot < Databases.COUNT; slot++) {
      layout.slots[slot] = slot;
      layout.keys[slot] = tx.find(keysLabel(slot));
      layout.items[slot] = tx.find(itemsLabel(slot));
    }
    DirectMap root = tx.find(ROOT);
    DirectEntry record = root == null ? null : tx.get(root, Items.EMPTY);
    if (record != null) {
      ByteBuffer in = ByteBuffer.wrap(record.value());
      if (in.get() != FORMAT) {
        throw new IllegalStateException(
            "the Redis data is in format %d, and this release reads %d"
                .formatted(in.get(0), FORMAT));
      }
      layout.idLimit = in.getLong();
      in.get(layout.slots);
    }
    return layout;
  }

  Layout copy() {
    Layout copy = new Layout();
    System.arraycopy(slots, 0, copy.slots, 0, slots.length);
    System.arraycopy(keys, 0, copy.keys, 0, keys.length);
    System.arraycopy(items, 0, copy.items, 0, items.length);
    copy.idLimit = idLimit;
    return copy;
  }

  int slotOf(int database) {
    return slots[database];
  }

  long idLimit() {
    return idLimit;
  }

  @Nullable DirectMap keys(int slot) {
    return keys[slot];
  }

  @Nullable DirectMap items(int slot) {
    return items[slot];
  }

  DirectMap createKeys(DirectTransaction tx, int slot) {
    DirectMap created = tx.create(keysLabel(slot), StructureType.HASH);
    keys[slot] = created;
    store(tx);
    return created;
  }

  DirectMap createItems(DirectTransaction tx, int slot) {
    DirectMap created = tx.create(itemsLabel(slot), StructureType.BTREE);
    items[slot] = created;
    return created;
  }

  void dropMaps(DirectTransaction tx, int slot) {
    drop(tx, keys[slot]);
    drop(tx, items[slot]);
    keys[slot] = null;
    items[slot] = null;
  }

  void swap(DirectTransaction tx, int first, int second) {
    byte slot = slots[first];
    slots[first] = slots[second];
    slots[second] = slot;
    store(tx);
  }

  void raiseIdLimit(DirectTransaction tx, long limit) {
    idLimit = limit;
    store(tx);
  }

  private void store(DirectTransaction tx) {
    DirectMap root = tx.find(ROOT);
    ByteBuffer record = ByteBuffer.allocate(1 + Long.BYTES + slots.length);
    record.put(FORMAT).putLong(idLimit).put(slots);
    tx.put(
        root != null ? root : tx.create(ROOT, StructureType.HASH),
        Items.EMPTY,
        record.array(),
        0,
        false);
  }

  private static void drop(DirectTransaction tx, @Nullable DirectMap map) {
    if (map != null) {
      tx.drop(map);
    }
  }

  private static String keysLabel(int slot) {
    return "redis:keys:" + slot;
  }

  private static String itemsLabel(int slot) {
    return "redis:items:" + slot;
  }
}
