package io.txkv.store;

import io.txkv.medley.TxManager;
import io.txkv.montage.Lineage;
import io.txkv.montage.Montage;
import io.txkv.montage.StorageException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;

/** The parts of an open store that its transactions share. {@link TransactionRunner} runs those. */
final class Engine {
  final Montage montage;
  final Catalog catalog;
  final IndexBudget budget;
  final long lineage;
  final long versionOffset;
  final long retentionMillis;
  final boolean isReplica;
  final TxManager manager = new TxManager();
  final LongAdder commits = new LongAdder();
  final LongAdder expiredKeys = new LongAdder();
  volatile Consumer<String> queueListener = name -> {};

  Engine(Montage montage, Catalog catalog, IndexBudget budget, long lineage, StoreOptions options) {
    this.montage = montage;
    this.catalog = catalog;
    this.budget = budget;
    this.lineage = lineage;
    this.versionOffset = Lineage.versionOffset(lineage);
    this.retentionMillis = options.retentionMillis;
    this.isReplica = options.replica;
  }

  /** Returns a future of the caller's own, which fails with a {@link StoreException}. */
  static CompletableFuture<Void> translated(CompletableFuture<Void> ofLog) {
    CompletableFuture<Void> own = new CompletableFuture<>();
    var unused =
        ofLog.whenComplete(
            (nothing, failure) -> {
              if (failure == null) {
                own.complete(null);
              } else {
                own.completeExceptionally(
                    failure instanceof StorageException e ? StoreException.from(e) : failure);
              }
            });
    return own;
  }

  static void await(CompletableFuture<Void> future) {
    try {
      future.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof StoreException cause ? cause : e;
    }
  }
}
