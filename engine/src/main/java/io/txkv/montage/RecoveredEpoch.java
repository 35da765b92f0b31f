package io.txkv.montage;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * Decides which epoch a store recovers.
 *
 * <p>On a disk, an epoch's records and slots share one barrier, so a power cut may leave any part
 * of the last one. The selector reaches the disk later, and is only a floor. An epoch is
 * <i>confirmed</i> if the selector has reached it or a later epoch has begun to be written. Its
 * barrier has then ended, and anything wrong with it is damage.
 *
 * <table>
 *   <caption>By the highest epoch in any slot, whole or torn</caption>
 *   <tr><th>found<th>recovered
 *   <tr><td>the store has format 1, or the selector has reached that epoch<td>the selector's
 *   <tr><td>all its slots are whole and their digests match<td>that epoch, unconfirmed
 *   <tr><td>a pool that it counts is missing or broken<td>that epoch, which will be refused
 *   <tr><td>it has no digests, as on persistent memory, so no sync has seen it<td>the selector's
 *   <tr><td>anything else<td>the epoch before it, which it confirms
 * </table>
 *
 * @param droppedEpoch an epoch that a sync may have reported as durable and that is not whole, or 0
 */
record RecoveredEpoch(long epoch, boolean isConfirmed, long droppedEpoch) {
  /** Looks at all the pools that could be opened, by number. */
  static RecoveredEpoch find(RootFile root, long selected, Map<Integer, Pool> pools) {
    long top = highestEpoch(pools, Long.MAX_VALUE, selected);
    if (root.format == 1 || top == selected) {
      return new RecoveredEpoch(selected, true, 0);
    }
    List<Slot> whole = new ArrayList<>();
    boolean digestsMatch = true;
    for (Pool pool : pools.values()) {
      for (int which = 0; which < 2; which++) {
        Slot slot = pool.slots.epochOf(which) == top ? pool.slots.read(which, root.format) : null;
        if (slot != null && slot.format != 1) {
          whole.add(slot);
          digestsMatch &= pool.slots.matchesDigest(slot);
        }
      }
    }
    if (whole.isEmpty()) {
      return new RecoveredEpoch(highestEpoch(pools, top, selected), true, top);
    }
    Frontier frontier = whole.get(0).frontier();
    Slot.Proof proof = whole.get(0).proof();
    if (pools.keySet().stream().filter(it -> it < frontier.poolCount()).count()
        < frontier.poolCount()) {
      return new RecoveredEpoch(top, true, 0); // Files are durable before a frontier counts them.
    }
    if (proof.slotCount() == 0) {
      // The selector is behind the previous epoch only if the root is from an older copy.
      return new RecoveredEpoch(selected < proof.previousEpoch() ? top : selected, true, 0);
    }
    // Two runs may have tried to publish this epoch, if the first crashed doing so.
    boolean isOfOneRun = whole.stream().allMatch(slot -> slot.frontier().equals(frontier));
    return digestsMatch && isOfOneRun && whole.size() == proof.slotCount()
        ? new RecoveredEpoch(top, false, 0)
        : new RecoveredEpoch(Math.max(selected, proof.previousEpoch()), true, top);
  }

  /** Returns the highest epoch below {@code limit} in any slot, and at least {@code floor}. */
  private static long highestEpoch(Map<Integer, Pool> pools, long limit, long floor) {
    long highest = floor;
    for (Pool pool : pools.values()) {
      for (int which = 0; which < 2; which++) {
        long epoch = pool.slots.epochOf(which);
        highest = epoch < limit ? Math.max(highest, epoch) : highest;
      }
    }
    return highest;
  }
}
