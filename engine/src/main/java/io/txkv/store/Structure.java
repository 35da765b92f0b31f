package io.txkv.store;

import io.txkv.index.Location;
import io.txkv.medley.TxWord;
import io.txkv.montage.LiveRecords;
import java.io.IOException;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** A named structure: an index on the heap, over payloads that carry its id. */
abstract sealed class Structure permits StoredMap, StoredQueue {
  final Definition definition;
  final long id;
  final Tally tally;

  /** The definition until the structure is dropped. Every transaction that uses it reads this. */
  final TxWord<@Nullable Definition> existence;

  private final Footprint footprint;

  Structure(Definition definition, Tally tally, Footprint footprint) {
    this.definition = definition;
    this.id = definition.id();
    this.tally = tally;
    this.footprint = footprint;
    this.existence = new TxWord<>(definition);
  }

  /** Returns where a key's committed address is held, or null if that is not {@code address}. */
  abstract @Nullable Location locate(byte[] key, long address);

  /** Visits the address of each payload that is there throughout, outside any transaction. */
  abstract void forEachAddress(LongConsumer visitor);

  /** Fills the index with what recovery found, before any other use, and returns what that adds. */
  abstract Tally.Change load(LiveRecords found) throws IOException;

  /**
   * Returns the Java heap that is set aside for so many entries, with keys of that length in all.
   */
  final long indexBytes(long entries, long keyBytes) {
    return entries * footprint.entryBytes() + (footprint.holdsKeys() ? keyBytes : 0);
  }

  final StoreStats.Structure describe() {
    return new StoreStats.Structure(
        definition.name(), definition.type(), tally.entries(), tally.leased(), tally.delayed());
  }
}
