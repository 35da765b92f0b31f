package io.txkv.store;

import io.txkv.medley.Reclaimer;
import io.txkv.medley.TransactionAborted.Reason;
import io.txkv.montage.Montage;
import io.txkv.montage.StorageException;
import io.txkv.pmem.Medium;
import io.txkv.store.StoreException.Code;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The one kind of store: txMontage over a medium. {@link Opening} makes it. */
final class MontageStore implements HostedStore {
  final Engine engine;
  final ExpiredKeyRemover expiredKeyRemover;

  private final Montage montage;
  private final Medium medium;
  private final long recoveredEpoch;
  private final @Nullable StoreReplica replica;

  MontageStore(Engine engine, Medium medium, long recoveredEpoch) {
    this.engine = engine;
    this.montage = engine.montage;
    this.medium = medium;
    this.recoveredEpoch = recoveredEpoch;
    this.expiredKeyRemover = new ExpiredKeyRemover(engine);
    this.replica = engine.isReplica ? new StoreReplica(engine, expiredKeyRemover) : null;
  }

  @Override
  public <R extends @Nullable Object> R transact(Function<StoreTransaction, R> body) {
    return new TransactionRunner<R>(engine, null, in -> body.apply(new StoreTransaction(in)))
        .commitPatiently();
  }

  @Override
  public List<Result> execute(List<Op> ops) {
    return TransactionRunner.of(engine, null, Batch.of(ops)).commitPatiently();
  }

  @Override
  public Outcome attempt(Batch batch) {
    return TransactionRunner.of(engine, null, batch).outcome();
  }

  @Override
  public Outcome attemptPrefetched(Batch batch) {
    if (batch.idempotencyKey() != null || batch.ops().size() > PREFETCH_OPS) {
      return attempt(batch);
    }
    return new TransactionRunner<>(engine, null, in -> in.runOps(batch, false)).outcome();
  }

  @Override
  public void prefetch(List<Batch> batches) {
    List<Op> ops = batches.size() == 1 ? batches.get(0).ops() : joined(batches);
    long loaded = 0;
    Reclaimer.Guard guard = montage.guard();
    try (guard) {
      for (int from = 0; from < ops.size(); from += Prefetch.WINDOW) {
        loaded += Prefetch.ahead(engine.catalog, ops, from);
      }
    }
    if (loaded == Long.MIN_VALUE) { // Using the sum keeps the compiler from dropping the loads.
      Thread.onSpinWait();
    }
  }

  private static List<Op> joined(List<Batch> batches) {
    List<Op> all = new ArrayList<>(2 * PREFETCH_OPS);
    for (int i = 0; i < batches.size(); i++) {
      List<Op> ops = batches.get(i).ops();
      for (int j = 0; j < ops.size(); j++) { // Unlike addAll, this makes no array for each batch.
        all.add(ops.get(j));
      }
    }
    return all;
  }

  @Override
  public void sync() {
    Engine.await(Engine.translated(translating(montage::sync)));
  }

  @Override
  public CompletableFuture<Void> compact() {
    return engine
        .catalog
        .discards
        .whenDone()
        .thenCompose(unused -> Engine.translated(translating(montage::compact)));
  }

  @Override
  public long run() {
    return montage.run();
  }

  @Override
  public long newestEpoch() {
    return montage.newestEpoch();
  }

  @Override
  public boolean isLost(long run, long epoch) {
    return montage.isLost(run, epoch);
  }

  @Override
  public CompletableFuture<Void> whenDurable(long epoch) {
    return Engine.translated(translating(() -> montage.whenDurable(epoch)));
  }

  @Override
  public void setQueueListener(Consumer<String> listener) {
    engine.queueListener = listener;
  }

  @Override
  public void setDurableListener(Runnable listener) {
    montage.setDurableListener(listener);
  }

  @Override
  public long newestToken() {
    long version = replica != null ? replica.lastSequence() : montage.newestVersion();
    return version + engine.versionOffset;
  }

  @Override
  public ChangeFeed watch(String map, byte[] prefix, long afterToken) {
    return new LogFeed(engine, map, prefix, afterToken);
  }

  @Override
  public Snapshot snapshot(@Nullable Predicate<String> names) {
    return translating(() -> StoreSnapshot.take(engine, names));
  }

  @Override
  public StoreStats stats() {
    Montage.Figures log = montage.figures();
    StorageException failure = montage.failure();
    return new StoreStats(
        medium.name(),
        medium.isEmulated(),
        log.currentEpoch(),
        log.durableEpoch(),
        recoveredEpoch,
        TimeUnit.NANOSECONDS.toMillis(log.oldestUnsyncedNanos()),
        montage.clock().offsetMillis(),
        new StoreStats.Space(
            log.maxBytes(),
            log.fileBytes(),
            log.usedBytes(),
            log.liveBytes(),
            log.liveLimitBytes(),
            engine.budget.usedBytes(),
            engine.budget.limitBytes()),
        new StoreStats.Activity(
            engine.commits.sum(),
            engine.manager.lostAttempts(Reason.READ_CHANGED),
            engine.manager.lostAttempts(Reason.CONFLICT),
            log.lateAttempts(),
            log.barriers(),
            log.appendedBytes(),
            log.copiedBytes(),
            log.cleanedSegments(),
            engine.expiredKeys.sum()),
        failure == null ? null : failure.getMessage());
  }

  @Override
  public List<StoreStats.Structure> structures() {
    Reclaimer.Guard guard = translating(montage::guard);
    try (guard) {
      return engine.catalog.all().stream()
          .map(Structure::describe)
          .sorted(Comparator.comparing(StoreStats.Structure::name))
          .toList();
    }
  }

  @Override
  public Replica replica() {
    if (replica == null) {
      throw new IllegalStateException("the store was not opened as a replica");
    }
    return replica;
  }

  @Override
  public void close() {
    expiredKeyRemover.stop();
    try {
      montage.close();
    } catch (StorageException e) {
      throw StoreException.from(e);
    } catch (IOException e) {
      throw new StoreException(Code.STORAGE_FAILED, String.valueOf(e.getMessage()), e);
    }
  }

  /** Calls the log, and turns its refusal into the store's. */
  static <R extends @Nullable Object> R translating(Supplier<R> call) {
    try {
      return call.get();
    } catch (StorageException e) {
      throw StoreException.from(e);
    }
  }
}
