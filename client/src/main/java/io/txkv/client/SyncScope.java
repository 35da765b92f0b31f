package io.txkv.client;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One caller's view of the store. It remembers what that caller has written and read, so that
 * {@link #sync} can vouch for all of it or report that a crash took some.
 *
 * <p>A {@link TxkvClient} is itself one scope, shared by all who use it directly. Callers that must
 * not use up each other's warnings each take a {@link TxkvClient#newScope}. Scopes are cheap and
 * thread-safe, share the client's connection, and need no closing.
 */
public sealed class SyncScope permits TxkvClient {
  final Transport transport;
  final Receipts receipts;
  final long timeoutNanos;
  final boolean staleReads;

  SyncScope(Transport transport) {
    this(transport, new Receipts(), transport.options.timeoutNanos, false);
  }

  private SyncScope(Transport transport, Receipts receipts, long timeoutNanos, boolean staleReads) {
    this.transport = transport;
    this.receipts = receipts;
    this.timeoutNanos = timeoutNanos;
    this.staleReads = staleReads;
  }

  /** Returns a handle on the map called {@code name}, without asking the server. */
  public <K, V> KvMap<K, V> map(String name, Codec<K> keys, Codec<V> values) {
    return new KvMap<>(this, name, keys, values);
  }

  /** Returns a handle on the queue called {@code name}, without asking the server. */
  public <V> KvQueue<V> queue(String name, Codec<V> values) {
    return new KvQueue<>(this, name, values);
  }

  /** Returns an empty batch. */
  public Batch batch() {
    return new Batch(this);
  }

  /**
   * Runs {@code body} as a serializable transaction and returns what it returned. If something it
   * read has changed by the time it commits, it is run again, so it should have no other effects. A
   * run that is going to be repeated may see reads that do not fit together; an exception from
   * {@code body} is rethrown only if its reads did.
   *
   * @throws TxkvException with {@link ErrorCode#CONFLICT} if the time limit passes first
   */
  public <T extends @Nullable Object> T transact(Function<? super Transaction, T> body) {
    long leastNanos = Math.min(timeoutNanos, TimeUnit.SECONDS.toNanos(1));
    return Attempt.runUntilCommitted(withStaleReads(false), leastNanos, body);
  }

  /** Starts {@link #transact} on a pool thread. */
  public <T extends @Nullable Object> CompletableFuture<T> transactAsync(
      Function<? super Transaction, T> body) {
    return Transport.<T>transactAsync(() -> transact(body), timeoutNanos);
  }

  /** Does the same as {@link #transact} for a body that only reads. */
  public <T extends @Nullable Object> T read(Function<? super ReadTransaction, T> body) {
    return transact(body);
  }

  /** Starts {@link #read} on a pool thread. */
  public <T extends @Nullable Object> CompletableFuture<T> readAsync(
      Function<? super ReadTransaction, T> body) {
    return transactAsync(body);
  }

  /** Creates a structure unless it exists with that type, and returns whether it did. */
  public boolean create(String name, StructureType type) {
    return run(createOp(name, type));
  }

  /** Starts {@link #create}. */
  public CompletableFuture<Boolean> createAsync(String name, StructureType type) {
    return start(createOp(name, type));
  }

  /** Removes a structure and all it holds, and returns whether there was one. */
  public boolean drop(String name) {
    return run(dropOp(name));
  }

  /** Starts {@link #drop}. */
  public CompletableFuture<Boolean> dropAsync(String name) {
    return start(dropOp(name));
  }

  /**
   * Waits until all that this scope has written or read is durable.
   *
   * @return the receipt of the server's reply
   * @throws TxkvException with {@link ErrorCode#LOST_UNSYNCED} if a crash took some of it, now and
   *     on every sync until {@link #acknowledgeLoss}
   */
  public Receipt sync() {
    return call(Message.sync(receipts)).receipt();
  }

  /**
   * Starts {@link #sync}. It also covers earlier calls still in flight, except waiting dequeues.
   */
  public CompletableFuture<Receipt> syncAsync() {
    return callAsync(Message.sync(receipts), Answer::receipt);
  }

  /**
   * Accepts the loss that a sync has reported, so that syncs can succeed again. A loss that has not
   * been reported yet is unaffected.
   */
  public void acknowledgeLoss() {
    receipts.acknowledgeLoss();
  }

  /** Returns a view of this same scope whose calls have another time limit. */
  public SyncScope withTimeout(Duration timeout) {
    return new SyncScope(transport, receipts, Durations.positiveNanos(timeout), staleReads);
  }

  /**
   * Returns a view of this same scope in which a cluster's follower may answer, from a copy that
   * may lag, the batches and single calls that only read. {@link #transact} is never stale.
   */
  public SyncScope withStaleReads() {
    return withStaleReads(true);
  }

  /** Returns a new scope with this one's time limit. */
  SyncScope fresh() {
    return new SyncScope(transport, new Receipts(), timeoutNanos, false);
  }

  private SyncScope withStaleReads(boolean allowed) {
    return new SyncScope(transport, receipts, timeoutNanos, allowed);
  }

  static TypedOp<Boolean> createOp(String name, StructureType type) {
    return new TypedOp<>(Op.of(Op.Kind.CREATE, name).type(type), OpResult::applied);
  }

  static TypedOp<Boolean> dropOp(String name) {
    return new TypedOp<>(Op.of(Op.Kind.DROP, name), OpResult::applied);
  }

  Batch batchOf(TypedOp<?> typed) {
    Batch batch = batch();
    batch.append(typed.op());
    return batch;
  }

  <T> T run(TypedOp<T> typed) {
    return typed.decoder().apply(batchOf(typed).commit().results().get(0));
  }

  <T> CompletableFuture<T> start(TypedOp<T> typed) {
    Function<OpResult, T> decoder = typed.decoder();
    return batchOf(typed).commitAsync(commit -> decoder.apply(commit.results().get(0)));
  }

  Answer call(Message message) {
    return transport.call(message, timeoutNanos, call -> {});
  }

  <T> CompletableFuture<T> callAsync(Message message, Function<Answer, T> decoder) {
    return transport.callAsync(message, timeoutNanos, call -> {}, decoder);
  }
}
