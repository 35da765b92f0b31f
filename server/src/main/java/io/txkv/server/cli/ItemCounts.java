package io.txkv.server.cli;

import static io.txkv.server.cli.Amounts.count;

import io.txkv.store.Snapshot;

/** Counts what a backup, export or import moved. */
final class ItemCounts {
  private long structures;
  private long entries;
  private long items;

  void add(Snapshot.Kind kind) {
    switch (kind) {
      case STRUCTURE -> structures++;
      case ENTRY -> entries++;
      case LEASED, DELAYED, QUEUED -> items++;
      case SYSTEM -> {}
    }
  }

  @Override
  public String toString() {
    return String.join(
        ", ",
        count(structures, "structure", "structures"),
        count(entries, "entry", "entries"),
        count(items, "queue item", "queue items"));
  }
}
