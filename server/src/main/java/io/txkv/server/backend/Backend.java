package io.txkv.server.backend;

import io.txkv.proto.Cluster;
import io.txkv.proto.Member;
import io.txkv.proto.Request;
import io.txkv.store.Batch;
import io.txkv.store.ChangeFeed;
import io.txkv.store.HostedStore;
import io.txkv.store.Outcome;
import io.txkv.store.Snapshot;
import io.txkv.store.StoreStats;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * All that connections know of the store. Methods run on event loops and must not block, except
 * {@link #watch} and {@link #snapshot}. Any of them, and any future, may fail with a {@link
 * Refusal} or a {@code StoreException}, which the client is told. Futures may complete on any
 * thread.
 */
public interface Backend extends AutoCloseable {
  /** The batches of one connection. It is called on one thread, and holds nothing to release. */
  interface Session {
    /**
     * Runs a batch after those given before, whose futures may not have completed yet. Only a
     * future that is complete on return, with none before it outstanding, may hold {@link
     * Outcome.NeedsRoom}.
     *
     * @param staleRead whether a batch that only reads may be answered from a copy that lags
     */
    CompletableFuture<Outcome> execute(Batch batch, boolean staleRead);
  }

  /** Hears of what waiters and watches wait for. It may be called on any thread, and is quick. */
  interface Observer {
    /** A commit enqueued to this queue or leased from it. */
    void queueChanged(String queue);

    /** More has become durable, or the device has failed. */
    void durabilityChanged();

    /** Every waiter and watch should look again, as when another node has become the leader. */
    void everythingChanged();
  }

  /** Returns the session of a new connection. */
  Session openSession();

  /** Sets the observer, once, before the first session is opened. */
  void observe(Observer observer);

  /** Says at which port clients are served, once that is known. */
  default void listening(int port) {}

  /** Completes with the cause if the backend can never serve again, so its server should stop. */
  default CompletableFuture<String> whenFinished() {
    return new CompletableFuture<>();
  }

  /** Returns this node's store, on which the defaults below act. A cluster overrides them. */
  HostedStore store();

  /** As {@link HostedStore#prefetch}, for batches that this thread is about to execute. */
  default void prefetch(List<Batch> batches) {
    store().prefetch(batches);
  }

  /** Returns the run for receipts, or 0 for no receipts, where every outcome is already durable. */
  default long run() {
    return store().run();
  }

  /** Returns the newest epoch whose writes any outcome so far may reflect. */
  default long newestEpoch() {
    return store().newestEpoch();
  }

  /** Returns whether what a receipt of another run names is gone. */
  default boolean isLost(long run, long epoch) {
    return store().isLost(run, epoch);
  }

  /** Completes once an epoch that {@link #newestEpoch} returned is durable. */
  default CompletableFuture<Void> whenDurable(long epoch) {
    return store().whenDurable(epoch);
  }

  /** As {@link HostedStore#newestToken}. */
  default long newestToken() {
    return store().newestToken();
  }

  /** As {@link HostedStore#watch}. It is called off the event loops. */
  default ChangeFeed watch(String map, byte[] prefix, long afterToken) {
    return store().watch(map, prefix, afterToken);
  }

  /** As {@link HostedStore#snapshot}. It is called off the event loops. */
  default Snapshot snapshot(@Nullable Predicate<String> names) {
    return store().snapshot(names);
  }

  /** Returns the figures of this node's store. */
  default StoreStats stats() {
    return store().stats();
  }

  /** Returns why this node should get no traffic, or null if it is ready. */
  default @Nullable String unreadyReason() {
    return stats().failure();
  }

  /** Returns this node as its cluster's status shows it, or null if this is a single server. */
  default @Nullable Member member() {
    return null;
  }

  /** Returns the cluster's members as last heard of, or none if this is a single server. */
  default List<Member> members() {
    return List.of();
  }

  /** Answers a request for the cluster's members, or to add or remove one. It is authorized. */
  default CompletableFuture<Cluster> administer(Request request) {
    throw Refusal.badRequest("this server is no part of a cluster");
  }

  /** Makes everything durable and stops. The connections are closed by then. */
  @Override
  void close();
}
