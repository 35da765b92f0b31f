package io.txkv.client;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/**
 * A typed, thread-safe handle on a named first-in, first-out queue. Each method is a transaction of
 * its own, in the scope that made the handle. A queue that does not exist reads as empty, and the
 * first enqueue creates it.
 *
 * @param <V> the type of the items
 */
public final class KvQueue<V> {
  final Codec<V> values;
  private final SyncScope scope;
  private final String name;
  private final byte[] nameBytes;

  KvQueue(SyncScope scope, String name, Codec<V> values) {
    this.scope = scope;
    this.name = name;
    this.nameBytes = Codec.UTF8.encode(name);
    this.values = requireNonNull(values);
  }

  /** Returns the queue's name. */
  public String name() {
    return name;
  }

  /** Appends an item. */
  public void enqueue(V value) {
    scope.run(enqueueOp(value));
  }

  /** Starts {@link #enqueue}. */
  public CompletableFuture<Commit> enqueueAsync(V value) {
    return scope.batchOf(enqueueOp(value)).commitAsync();
  }

  /** Takes the next item, if there is one. */
  public Optional<V> dequeue() {
    return dequeue(Duration.ZERO);
  }

  /**
   * Takes the next item, waiting up to {@code wait} for one. Waiters are served in order. If the
   * thread is interrupted, the call either takes nothing or still returns the item.
   */
  public Optional<V> dequeue(Duration wait) {
    return scope.run(dequeueOp(wait));
  }

  /** Starts {@link #dequeue()}. */
  public CompletableFuture<Optional<V>> dequeueAsync() {
    return dequeueAsync(Duration.ZERO);
  }

  /**
   * Starts {@link #dequeue(Duration)}. Cancelling the future ends the wait, but an item that is
   * already on its way is then lost. A leased one would come back.
   */
  public CompletableFuture<Optional<V>> dequeueAsync(Duration wait) {
    return scope.start(dequeueOp(wait));
  }

  /**
   * Leases the next item, waiting up to {@code wait} for one. The item is hidden for {@code time},
   * and then delivered again unless it has been {@linkplain #ack acknowledged}.
   */
  public Optional<Delivery<V>> lease(Duration time, Duration wait) {
    return scope.run(leaseOp(time, wait));
  }

  /** Starts {@link #lease}. Cancelling the future ends the wait. */
  public CompletableFuture<Optional<Delivery<V>>> leaseAsync(Duration time, Duration wait) {
    return scope.start(leaseOp(time, wait));
  }

  /**
   * Removes a leased item for good. {@link Batch#ack} does so along with the work's own writes.
   *
   * @throws TxkvException with {@link ErrorCode#CONDITION_FAILED} if the lease has run out
   */
  public void ack(Lease lease) {
    scope.run(ackOp(lease));
  }

  /** Starts {@link #ack}. */
  public CompletableFuture<Commit> ackAsync(Lease lease) {
    return scope.batchOf(ackOp(lease)).commitAsync();
  }

  /** Returns the next item and leaves it there. */
  public Optional<V> peek() {
    return scope.run(peekOp());
  }

  /** Starts {@link #peek}. */
  public CompletableFuture<Optional<V>> peekAsync() {
    return scope.start(peekOp());
  }

  Op op(Op.Kind kind) {
    return new Op(kind, nameBytes);
  }

  TypedOp<Boolean> enqueueOp(V value) {
    return new TypedOp<>(op(Op.Kind.ENQUEUE).value(values.encode(value)), OpResult::applied);
  }

  TypedOp<Optional<V>> dequeueOp(Duration wait) {
    return new TypedOp<>(op(Op.Kind.DEQUEUE).waitMillis(Durations.millis(wait)), this::valueOf);
  }

  TypedOp<Optional<Delivery<V>>> leaseOp(Duration time, Duration wait) {
    return new TypedOp<>(
        dequeueOp(wait).op().leaseMillis(Durations.millis(time)),
        result ->
            valueOf(result)
                .map(
                    item ->
                        new Delivery<>(item, result.lease().orElseThrow(), result.deliveries())));
  }

  TypedOp<Boolean> ackOp(Lease lease) {
    return new TypedOp<>(op(Op.Kind.ACK).lease(lease), OpResult::applied);
  }

  TypedOp<Optional<V>> peekOp() {
    return new TypedOp<>(op(Op.Kind.PEEK), this::valueOf);
  }

  private Optional<V> valueOf(OpResult result) {
    return result.value().map(values::decode);
  }
}
