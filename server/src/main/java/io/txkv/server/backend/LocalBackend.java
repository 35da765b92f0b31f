package io.txkv.server.backend;

import io.txkv.server.config.ServerConfig;
import io.txkv.store.HostedStore;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;

/** A single node: each batch runs to its end on the thread that decoded it. */
public record LocalBackend(HostedStore store) implements Backend {
  /** Opens the store, which creates or recovers it. */
  public static LocalBackend open(ServerConfig.Storage storage) throws IOException {
    return new LocalBackend(HostedStore.open(storage.data(), storage.options().build()));
  }

  @Override
  public Session openSession() {
    return (batch, staleRead) -> CompletableFuture.completedFuture(store.attemptPrefetched(batch));
  }

  @Override
  public void observe(Observer observer) {
    store.setQueueListener(observer::queueChanged);
    store.setDurableListener(observer::durabilityChanged);
  }

  @Override
  public void close() {
    store.close();
  }
}
