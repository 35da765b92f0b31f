package io.txkv.client;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;

/** A future that the thread which reads replies refuses to wait for, as do those made from it. */
class ClientFuture<T extends @Nullable Object> extends CompletableFuture<T> {
  @Override
  public T join() {
    checkMayWait();
    return super.join();
  }

  @Override
  public T get() throws InterruptedException, ExecutionException {
    checkMayWait();
    return super.get();
  }

  @Override
  public <U> CompletableFuture<U> newIncompleteFuture() {
    return new ClientFuture<U>();
  }

  private void checkMayWait() {
    if (!isDone()) {
      Pipeline.checkMayWait();
    }
  }
}
