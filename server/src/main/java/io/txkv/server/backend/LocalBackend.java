package io.txkv.server.backend;

import io.txkv.proto.Cluster;
import io.txkv.proto.FailureCode;
import io.txkv.proto.Request;
import io.txkv.server.config.ServerConfig;
import io.txkv.store.ChangeFeed;
import io.txkv.store.HostedStore;
import io.txkv.store.Snapshot;
import io.txkv.store.StoreStats;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A single node: each batch runs to its end on the thread that decoded it. */
public final class LocalBackend implements Backend {
  private final HostedStore store;

  private LocalBackend(HostedStore store) {
    this.store = store;
  }

  /** Opens the store, which creates or recovers it. */
  public static LocalBackend open(ServerConfig.Storage storage) throws IOException {
    return new LocalBackend(HostedStore.open(storage.data(), storage.options().build()));
  }

  @Override
  public Session openSession() {
    return (batch, staleRead) -> CompletableFuture.completedFuture(store.attempt(batch));
  }

  @Override
  public void observe(Observer observer) {
    store.setQueueListener(observer::queueChanged);
    store.setDurableListener(observer::durabilityChanged);
  }

  @Override
  public long run() {
    return store.run();
  }

  @Override
  public long newestEpoch() {
    return store.newestEpoch();
  }

  @Override
  public boolean isLost(long run, long epoch) {
    return store.isLost(run, epoch);
  }

  @Override
  public CompletableFuture<Void> whenDurable(long epoch) {
    return store.whenDurable(epoch);
  }

  @Override
  public long newestToken() {
    return store.newestToken();
  }

  @Override
  public ChangeFeed watch(String map, byte[] prefix, long afterToken) {
    return store.watch(map, prefix, afterToken);
  }

  @Override
  public Snapshot snapshot(@Nullable Predicate<String> names) {
    return store.snapshot(names);
  }

  @Override
  public StoreStats stats() {
    return store.stats();
  }

  @Override
  public List<StoreStats.Structure> structures() {
    return store.structures();
  }

  @Override
  public @Nullable String unreadyReason() {
    return store.stats().failure();
  }

  @Override
  public CompletableFuture<Cluster> administer(Request request) {
    throw new Refusal(FailureCode.FAILURE_CODE_BAD_REQUEST, "this server is no part of a cluster");
  }

  @Override
  public void close() {
    store.close();
  }
}
