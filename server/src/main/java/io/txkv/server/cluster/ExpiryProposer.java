package io.txkv.server.cluster;

import io.txkv.server.backend.Refusal;
import io.txkv.store.Batch;
import io.txkv.store.Op;
import io.txkv.store.Outcome;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** On the leader, proposes the removal of expired keys, since only the log may write a replica. */
record ExpiryProposer(Raft raft, Applier applier, Sequencer sequencer) {
  private static final Duration REST = Duration.ofMillis(200);
  private static final int KEYS_PER_BATCH = 256;

  /** Does one round, and returns how long to rest. */
  Duration propose() {
    long startNanos = System.nanoTime();
    try {
      if (!raft.isLeading()) {
        return REST;
      }
      List<Op> removals = applier.store().replica().expiryWork(applier.nowMillis());
      Duration search = Duration.ofNanos(System.nanoTime() - startNanos);
      List<CompletableFuture<Outcome>> outcomes = new ArrayList<>();
      for (int from = 0; from < removals.size(); from += KEYS_PER_BATCH) {
        List<Op> part = removals.subList(from, Math.min(from + KEYS_PER_BATCH, removals.size()));
        outcomes.add(sequencer.submit(Batch.of(part)));
      }
      outcomes.forEach(Futures::join);
      // After a search that found many keys, go on at once. Otherwise use a tenth of a core.
      return outcomes.size() > 4 ? Duration.ZERO : REST.plus(search.multipliedBy(9));
    } catch (Refusal deposed) {
      return REST;
    }
  }
}
