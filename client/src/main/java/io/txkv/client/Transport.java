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
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What all scopes of one client share. It turns calls into blocking waits or into futures. */
final class Transport {
  /** How long the shared pool, or below a user's executor, may stall before it is bypassed. */
  private static final long POOL_PATIENCE_MILLIS = 20;

  private static final long EXECUTOR_PATIENCE_MILLIS = 1000;

  /** Loaded on first use, so that a program with only blocking calls makes no pool. */
  private static final class Shared {
    static final WatchedExecutor CALLBACKS =
        new WatchedExecutor(ClientThreads.CALLBACKS, POOL_PATIENCE_MILLIS);
    static final WatchedExecutor TRANSACTIONS =
        new WatchedExecutor(ClientThreads.TRANSACTIONS, WatchedExecutor.ONLY_DEADLINES);
  }

  final ClientOptions options;
  final Dialer dialer;
  private final Pipeline pipeline;
  private final @Nullable WatchedExecutor usersExecutor;
  private final Set<ReplyStream> streams = ConcurrentHashMap.newKeySet();
  private final byte[] keyPrefix = new byte[16];
  private final AtomicLong keysIssued = new AtomicLong();
  private volatile boolean closed;

  Transport(ClientOptions options) {
    this.options = options;
    if (options.idempotentWrites) {
      new SecureRandom().nextBytes(keyPrefix);
    }
    Executor chosen = options.callbackExecutor;
    this.usersExecutor =
        chosen == null ? null : new WatchedExecutor(chosen, EXECUTOR_PATIENCE_MILLIS);
    this.dialer = new Dialer(options);
    this.pipeline = Pipeline.connect(options, dialer);
  }

  /** Runs a transaction on a pool whose threads run no callbacks. */
  static <T extends @Nullable Object> CompletableFuture<T> transactAsync(
      Supplier<T> transaction, long timeoutNanos) {
    CompletableFuture<T> future = new ClientFuture<T>();
    long deadlineNanos = System.nanoTime() + timeoutNanos;
    Runnable run =
        () -> {
          if (future.isDone()) {
            return; // It was cancelled.
          }
          try {
            T result = transaction.get();
            Shared.CALLBACKS.execute(() -> future.complete(result), deadlineNanos);
          } catch (Throwable e) {
            var failure = e instanceof CompletionException ? e : new CompletionException(e);
            Shared.CALLBACKS.execute(() -> future.completeExceptionally(failure), deadlineNanos);
          }
        };
    Runnable timeOut =
        () ->
            future.completeExceptionally(
                new TxkvException(
                    ErrorCode.UNAVAILABLE, "timed out: other transactions held every thread"));
    Shared.TRANSACTIONS.execute(run, timeOut, deadlineNanos);
    return future;
  }

  boolean isClosed() {
    return closed;
  }

  byte[] newIdempotencyKey() {
    return ByteBuffer.allocate(keyPrefix.length + Long.BYTES)
        .put(keyPrefix)
        .putLong(keysIssued.incrementAndGet())
        .array();
  }

  /** Makes a call and waits for its end. {@code prepare} sees the call before it is submitted. */
  Answer call(Message message, long timeoutNanos, Consumer<Call> prepare) {
    Pipeline.checkMayWait();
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
      // The join below throws it.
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
    promise.submitter = null;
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

  private final class Promise<T extends @Nullable Object> extends ClientFuture<T>
      implements Call.Listener {
    private final Call call;
    private final Function<Answer, T> decoder;
    private final long deadlineNanos;

    /** The thread that makes the call, until it has the future and so can add callbacks. */
    private @Nullable Thread submitter = Thread.currentThread();

    Promise(Message message, long timeoutNanos, Function<Answer, T> decoder) {
      this.decoder = decoder;
      this.call = new Call(message, timeoutNanos, false, this);
      this.deadlineNanos = call.deadlineNanos;
    }

    @Override
    public void answered(Answer answer) {
      WatchedExecutor executor = usersExecutor != null ? usersExecutor : Shared.CALLBACKS;
      executor.execute(
          () -> {
            try {
              complete(decoder.apply(answer));
            } catch (RuntimeException | Error e) {
              completeExceptionally(e);
            }
          },
          deadlineNanos);
    }

    @Override
    public void failed(TxkvException failure) {
      Runnable completion = () -> completeExceptionally(failure);
      if (Thread.currentThread().equals(submitter)) {
        completion.run();
      } else if (usersExecutor == null) {
        Shared.CALLBACKS.execute(completion, deadlineNanos);
      } else {
        // This thread may have more calls to fail, and the executor may run callbacks in place.
        usersExecutor.executeElsewhere(completion, deadlineNanos);
      }
    }

    @Override
    public boolean cancel(boolean mayInterruptIfRunning) {
      pipeline.giveUp(call, new TxkvException(ErrorCode.CANCELLED, "the call was cancelled"));
      return super.cancel(mayInterruptIfRunning);
    }
  }
}
