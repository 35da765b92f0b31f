package io.txkv.server.testing;

import io.txkv.server.backend.Backend;
import io.txkv.store.Batch;
import io.txkv.store.HostedStore;
import io.txkv.store.Outcome;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;

/** A real backend whose timing and faults a test decides. */
public final class SteeredBackend implements Backend {
  public final AtomicInteger attempts = new AtomicInteger();
  public final AtomicInteger prefetched = new AtomicInteger();
  public final AtomicInteger durabilityRequests = new AtomicInteger();

  /** Gives a batch an outcome without running it, unless it returns null. */
  public volatile Function<Batch, Outcome> intercept = batch -> null;

  /** No epoch counts as durable until this completes. */
  public volatile CompletableFuture<Void> durability = CompletableFuture.completedFuture(null);

  /** Whether batches are decided later on another thread, as in a cluster. */
  public volatile boolean deferring;

  public volatile String unreadyReason;

  private final Backend real;
  private final ExecutorService decider = Executors.newSingleThreadExecutor();

  public SteeredBackend(Backend real) {
    this.real = real;
  }

  /** Keeps deferred batches undecided until the result is completed. */
  public CompletableFuture<Void> holdDecisions() {
    CompletableFuture<Void> release = new CompletableFuture<>();
    decider.execute(release::join);
    return release;
  }

  @Override
  public Session openSession() {
    Session session = real.openSession();
    return (batch, staleRead) -> {
      attempts.incrementAndGet();
      Outcome outcome = intercept.apply(batch);
      if (outcome != null) {
        return CompletableFuture.completedFuture(outcome);
      }
      return deferring
          ? CompletableFuture.supplyAsync(() -> session.execute(batch, staleRead).join(), decider)
          : session.execute(batch, staleRead);
    };
  }

  @Override
  public CompletableFuture<Void> whenDurable(long epoch) {
    durabilityRequests.incrementAndGet();
    return durability.thenCompose(allowed -> real.whenDurable(epoch));
  }

  @Override
  public void prefetch(List<Batch> batches) {
    prefetched.addAndGet(batches.size());
    real.prefetch(batches);
  }

  @Override
  public String unreadyReason() {
    return unreadyReason != null ? unreadyReason : real.unreadyReason();
  }

  @Override
  public void observe(Observer observer) {
    real.observe(observer);
  }

  @Override
  public HostedStore store() {
    return real.store();
  }

  @Override
  public void close() {
    decider.shutdown();
    real.close();
  }
}
