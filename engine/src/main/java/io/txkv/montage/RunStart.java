package io.txkv.montage;

import io.txkv.pmem.Medium;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * Readies the files that recovery has read for a new run's first publication.
 *
 * <p>Every start takes every step, whether or not it seems needed: after a failed flush the page
 * cache shows what the disk lacks. A crash between or within the steps is harmless. They are also
 * the whole migration from format 1, which thus needs no free space.
 */
final class RunStart {
  private RunStart() {}

  /** Takes the steps, each of which is durable before the next begins. */
  static void prepareFiles(Medium medium, Layout layout) throws IOException {
    RootFile root = layout.root();
    medium.reserve();

    // 1. Make the recovered epoch durable.
    if (!layout.isConfirmed()) {
      storeAgain(layout);
      medium.barrier();
    }

    // 2. Confirm it.
    root.select(layout.epoch());
    root.writeBackSelector();
    medium.barrier();

    // 3. Erase any slot beyond it, which would confirm this run's first epoch while that is torn.
    //    Record where the last run ended, before a frontier counts that entry.
    for (Pool pool : layout.pools().all()) {
      pool.slots.eraseSpare();
    }
    for (Pool pool : layout.leftoverPools()) {
      pool.slots.eraseBoth(); // One of them might count another leftover that is deleted first.
    }
    Frontier last = layout.frontier();
    if (last.run() != 0) {
      root.recordEndedRun(last.endedRuns(), last.run(), layout.epoch());
    }
    medium.barrier();

    // 4. Finish any growth or shrinking that a crash cut off.
    for (String leftover : layout.leftovers()) {
      medium.delete(leftover);
    }
    for (Pool pool : layout.pools().all()) {
      if (pool.region.sizeBytes() > pool.fileBytes()) {
        medium.shorten(Pool.fileName(pool.number), pool.fileBytes());
      }
    }

    // 5. Shut out releases that know only format 1. They would ignore epochs beyond the selector.
    root.storeNewestFormat();
    medium.barrier();
  }

  /** Pages that only the cache had may have been dropped from it since recovery read them. */
  private static void storeAgain(Layout layout) throws IOException {
    List<Slot> stored = new ArrayList<>();
    for (Pool pool : layout.pools().all()) {
      Slot slot = pool.slots.storeAgain(layout.epoch());
      if (slot != null) {
        stored.add(slot);
      }
    }
    if (stored.isEmpty() || stored.size() != stored.get(0).proof().slotCount()) {
      throw new IOException(
          "epoch "
              + layout.epoch()
              + " never reached the disk, and has left the cache; start again");
    }
  }
}
