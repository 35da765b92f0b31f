package io.txkv.client;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What all scopes of one client share: its options, and the two ways to wait for a call. */
final class Transport {
  private static final int MAX_POOL_THREADS = 256;

  /** Made on first use. A callback that waits for a call or a future gets a stand-in thread. */
  private static final class Shared {
    static final Executor POOL =
        new ForkJoinPool(
            Math.min(MAX_POOL_THREADS, Math.max(2, Runtime.getRuntime().availableProcessors())),
            ForkJoinPool.defaultForkJoinWorkerThreadFactory,
            null,
            /* asyncMode= */ true,
            0,
            MAX_POOL_THREADS,
            1,
            pool -> true,
            1,
            TimeUnit.MINUTES);
  }

  final ClientOptions options;
  final Dialer dialer;
  private final Pipeline pipeline;
  private final Set<ReplyStream> streams = ConcurrentHashMap.newKeySet();
  private final byte[] keyPrefix = new byte[16];
  private final AtomicLong keysIssued = new AtomicLong();
  private volatile boolean closed;

  Transport(ClientOptions options) {
    this.options = options;
    if (options.idempotentWrites) {
      new SecureRandom().nextBytes(keyPrefix);
    }
    this.dialer = new Dialer(options);
    this.pipeline = Pipeline.connect(options, dialer);
  }

  static Executor sharedPool() {
    return Shared.POOL;
  }

  byte[] newIdempotencyKey() {
    return ByteBuffer.allocate(keyPrefix.length + Long.BYTES)
        .put(keyPrefix)
        .putLong(keysIssued.incrementAndGet())
        .array();
  }

  /** Makes a call and waits for its end. {@code prepare} sees the call before it is submitted. */
  Answer call(Message message, long timeoutNanos, Consumer<Call> prepare) {
    if (Pipeline.isOwnThread()) {
      throw new IllegalStateException("a callback on the client's own thread cannot wait for it");
    }
    Waiter waiter = new Waiter();
    Call call = new Call(message, timeoutNanos, true, waiter);
    prepare.accept(call);
    if (Thread.currentThread().isInterrupted()) {
      call.abandon(TxkvException.interrupted());
    } else {
      pipeline.submit(call);
    }
    try {
      waiter.get();
    } catch (InterruptedException e) {
      pipeline.giveUp(call, TxkvException.interrupted());
      Thread.currentThread().interrupt();
    } catch (ExecutionException thrownBelow) {
      // The same path serves a failure that follows an interrupt.
    }
    try {
      return waiter.join();
    } catch (CompletionException e) {
      throw ((TxkvException) requireNonNull(e.getCause())).onThisThread();
    }
  }

  /** Makes a call whose answer is decoded, and whose future is completed, off the reader. */
  <T extends @Nullable Object> CompletableFuture<T> callAsync(
      Message message, long timeoutNanos, Consumer<Call> prepare, Function<Answer, T> decoder) {
    Promise<T> promise = new Promise<T>(message, timeoutNanos, decoder);
    prepare.accept(promise.call);
    pipeline.submit(promise.call);
    return promise;
  }

  void register(ReplyStream stream) {
    streams.add(stream);
    if (closed) {
      stream.close();
      throw TxkvException.closed();
    }
  }

  void unregister(ReplyStream stream) {
    streams.remove(stream);
  }

  void close() {
    closed = true;
    pipeline.close();
    streams.forEach(ReplyStream::close);
  }

  private static final class Waiter extends CompletableFuture<Answer> implements Call.Listener {
    @Override
    public void answered(Answer answer) {
      complete(answer);
    }

    @Override
    public void failed(TxkvException failure) {
      completeExceptionally(failure);
    }
  }

  private final class Promise<T extends @Nullable Object> extends CompletableFuture<T>
      implements Call.Listener {
    private final Call call;
    private final Function<Answer, T> decoder;

    Promise(Message message, long timeoutNanos, Function<Answer, T> decoder) {
      this.decoder = decoder;
      this.call = new Call(message, timeoutNanos, false, this);
    }

    @Override
    public void answered(Answer answer) {
      dispatch(
          () -> {
            try {
              complete(decoder.apply(answer));
            } catch (RuntimeException | Error e) {
              completeExceptionally(e);
            }
          });
    }

    @Override
    public void failed(TxkvException failure) {
      dispatch(() -> completeExceptionally(failure));
    }

    @Override
    public boolean cancel(boolean mayInterruptIfRunning) {
      pipeline.giveUp(call, new TxkvException(ErrorCode.CANCELLED, "the call was cancelled"));
      return super.cancel(mayInterruptIfRunning);
    }

    private void dispatch(Runnable completion) {
      Executor chosen = options.callbackExecutor;
      try {
        (chosen == null ? Shared.POOL : chosen).execute(completion);
      } catch (RejectedExecutionException e) {
        Shared.POOL.execute(completion); // the caller must still learn the outcome
      }
    }
  }
}
