package io.txkv.client;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A typed, thread-safe handle on a named first-in, first-out queue. Each method is a transaction of
 * its own, in the scope that made the handle. A queue that does not exist reads as empty, and the
 * first enqueue creates it.
 *
 * @param <V> the type of the items
 */
public final class KvQueue<V> {
  record DeadLetter(String queue, int maxDeliveries) {}

  final Codec<V> values;
  private final SyncScope scope;
  private final String name;
  private final byte[] nameBytes;
  final @Nullable DeadLetter deadLetter;

  KvQueue(SyncScope scope, String name, Codec<V> values) {
    this(scope, name, values, null);
  }

  private KvQueue(SyncScope scope, String name, Codec<V> values, @Nullable DeadLetter deadLetter) {
    this.deadLetter = deadLetter;
    this.scope = scope;
    this.name = name;
    this.nameBytes = Codec.UTF8.encode(name);
    this.values = requireNonNull(values);
  }

  /** Returns the queue's name. */
  public String name() {
    return name;
  }

  /**
   * Returns a handle on this same queue that gives up on an item once it has been delivered {@code
   * maxDeliveries} times. Its dequeues and leases move such items to the queue called {@code
   * queue}, in the same transaction, and go on to the next.
   */
  public KvQueue<V> withDeadLetter(String queue, int maxDeliveries) {
    if (maxDeliveries < 1) {
      throw new IllegalArgumentException("maxDeliveries must be positive, not " + maxDeliveries);
    } else if (queue.isEmpty() || queue.equals(name)) {
      throw new IllegalArgumentException("the dead-letter queue needs a name of its own");
    }
    return new KvQueue<>(scope, name, values, new DeadLetter(queue, maxDeliveries));
  }

  /** Appends an item. */
  public void enqueue(V value) {
    scope.run(enqueueOp(value, Duration.ZERO));
  }

  /** Adds an item that is hidden for {@code delay}, and then comes before those that wait. */
  public void enqueue(V value, Duration delay) {
    scope.run(enqueueOp(value, delay));
  }

  /** Starts {@link #enqueue(Object, Duration)}. */
  public CompletableFuture<Commit> enqueueAsync(V value, Duration delay) {
    return scope.batchOf(enqueueOp(value, delay)).commitAsync();
  }

  /** Starts {@link #enqueue(Object)}. */
  public CompletableFuture<Commit> enqueueAsync(V value) {
    return scope.batchOf(enqueueOp(value, Duration.ZERO)).commitAsync();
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

  /**
   * Keeps a leased item for {@code time} from now, and returns the lease to use from now on. The
   * old one no longer holds.
   *
   * @throws TxkvException with {@link ErrorCode#CONDITION_FAILED} if the lease has run out
   */
  public Lease extend(Lease lease, Duration time) {
    return scope.run(extendOp(lease, time));
  }

  /** Starts {@link #extend}. */
  public CompletableFuture<Lease> extendAsync(Lease lease, Duration time) {
    return scope.start(extendOp(lease, time));
  }

  /**
   * Gives a leased item back, to be delivered again after {@code delay}, which may be zero. The
   * delivery still counts.
   *
   * @throws TxkvException with {@link ErrorCode#CONDITION_FAILED} if the lease has run out
   */
  public void release(Lease lease, Duration delay) {
    scope.run(releaseOp(lease, delay));
  }

  /** Starts {@link #release}. */
  public CompletableFuture<Commit> releaseAsync(Lease lease, Duration delay) {
    return scope.batchOf(releaseOp(lease, delay)).commitAsync();
  }

  /** Returns the queue's recent size. */
  public QueueSize size() {
    return scope.run(sizeOp());
  }

  /** Starts {@link #size}. */
  public CompletableFuture<QueueSize> sizeAsync() {
    return scope.start(sizeOp());
  }

  /** Returns the next item and leaves it there. */
  public Optional<V> peek() {
    return scope.run(peekOp());
  }

  /** Starts {@link #peek}. */
  public CompletableFuture<Optional<V>> peekAsync() {
    return scope.start(peekOp());
  }

  SyncScope scope() {
    return scope;
  }

  Op op(Op.Kind kind) {
    return new Op(kind, nameBytes);
  }

  TypedOp<Boolean> enqueueOp(V value, Duration delay) {
    Op op = op(Op.Kind.ENQUEUE).value(values.encode(value));
    return new TypedOp<>(op.delayMillis(Durations.millis(delay)), OpResult::applied);
  }

  TypedOp<Optional<V>> dequeueOp(Duration wait) {
    Op op = op(Op.Kind.DEQUEUE).waitMillis(Durations.millis(wait));
    if (deadLetter != null) {
      op.deadLetter(deadLetter.queue, deadLetter.maxDeliveries);
    }
    return new TypedOp<>(op, this::valueOf);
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

  TypedOp<Lease> extendOp(Lease lease, Duration time) {
    Op op = op(Op.Kind.EXTEND).lease(lease).leaseMillis(Durations.millis(time));
    return new TypedOp<>(op, result -> result.lease().orElseThrow());
  }

  TypedOp<Boolean> releaseOp(Lease lease, Duration delay) {
    Op op = op(Op.Kind.RELEASE).lease(lease).delayMillis(Durations.millis(delay));
    return new TypedOp<>(op, OpResult::applied);
  }

  TypedOp<QueueSize> sizeOp() {
    return new TypedOp<>(op(Op.Kind.SIZE), QueueSize::of);
  }

  TypedOp<Optional<V>> peekOp() {
    return new TypedOp<>(op(Op.Kind.PEEK), this::valueOf);
  }

  private Optional<V> valueOf(OpResult result) {
    return result.value().map(values::decode);
  }
}
