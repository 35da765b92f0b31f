package io.txkv.server.cluster;

import io.txkv.store.Batch;
import io.txkv.store.Outcome;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * The batches behind one entry that this node proposed, in order. Those that only read are not in
 * the entry, and run on this node alone, between the others.
 */
final class Proposal {
  /** A batch, and who waits for it. */
  record Call(Batch batch, boolean onlyReads, CompletableFuture<Outcome> outcome) {
    Call(Batch batch) {
      this(batch, batch.onlyReads(), new CompletableFuture<>());
    }
  }

  final List<Call> calls = new ArrayList<>();

  /** Whether the entry has reached this node's log, from where it may yet be committed. */
  volatile boolean appended;
}
