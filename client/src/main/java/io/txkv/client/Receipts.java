package io.txkv.client;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The receipts of one sync scope that are not known to be durable: the highest epoch of each run.
 * It is thread-safe, and never blocks while it holds its monitor.
 */
final class Receipts {
  private final Map<Long, Long> epochByRun = new LinkedHashMap<>();
  private final Set<Receipt> reportedLost = new HashSet<>();

  /** One of the receipts held, so that the many replies of one epoch need not take the monitor. */
  private volatile @Nullable Receipt latest;

  void add(Receipt receipt) {
    Receipt held = latest;
    if (receipt.run() == 0
        || (held != null && held.run() == receipt.run() && held.epoch() >= receipt.epoch())) {
      return;
    }
    synchronized (this) {
      epochByRun.merge(receipt.run(), receipt.epoch(), Math::max);
      latest = receipt;
    }
  }

  synchronized List<Receipt> unsynced() {
    List<Receipt> receipts = new ArrayList<>(epochByRun.size());
    epochByRun.forEach((run, epoch) -> receipts.add(new Receipt(run, epoch)));
    return receipts;
  }

  /** Forgets these receipts, but not a later one of the same run. */
  synchronized void settle(Collection<Receipt> receipts) {
    for (Receipt receipt : receipts) {
      epochByRun.remove(receipt.run(), receipt.epoch());
    }
    latest = null;
  }

  /**
   * Notes that the caller is being told that one of {@code presented} was lost. Those of the run
   * that said so are still at risk, and must outlive the acknowledgement.
   */
  synchronized void reportLoss(List<Receipt> presented, long currentRun) {
    List<Receipt> earlier = presented.stream().filter(r -> r.run() != currentRun).toList();
    reportedLost.addAll(earlier.isEmpty() ? presented : earlier);
  }

  synchronized void acknowledgeLoss() {
    settle(reportedLost);
    reportedLost.clear();
  }
}
