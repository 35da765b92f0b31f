package io.txkv.client;

import static java.util.Objects.requireNonNull;

import io.txkv.proto.Request;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Operations that commit in one round trip as one transaction: in order, all or none, each seeing
 * the writes of those before it. Each method adds an operation; a {@link Result} can be read once
 * the batch has committed. A batch is not thread-safe.
 *
 * <p>A batch belongs to the scope that made it. Maps and queues only lend it their names and
 * codecs.
 */
public final class Batch {
  private final SyncScope scope;
  private final WireBuffer body = new WireBuffer(256);
  private int size;
  private boolean writes;
  private boolean sync;
  private long waitMillis;
  private byte @Nullable [] idempotencyKey;
  private @Nullable Message message;
  private @Nullable Call lastCall;
  private volatile @Nullable Commit commit;

  Batch(SyncScope scope) {
    this.scope = scope;
  }

  /** Reads the value of a key. */
  public <K, V> Result<Optional<V>> get(KvMap<K, V> map, K key) {
    return appendTyped(map.getOp(key));
  }

  /** Reads the value of a key along with its version. */
  public <K, V> Result<Optional<Entry<K, V>>> getEntry(KvMap<K, V> map, K key) {
    return appendTyped(map.getEntryOp(key));
  }

  /** Stores a value, and returns its version. */
  public <K, V> Result<Version> put(KvMap<K, V> map, K key, V value) {
    return appendTyped(map.putOp(key, value, null));
  }

  /** Stores a value that expires after {@code ttl}, and returns its version. */
  public <K, V> Result<Version> put(KvMap<K, V> map, K key, V value, Duration ttl) {
    return appendTyped(map.putOp(key, value, ttl));
  }

  /** Stores the value that an earlier operation of this batch returned. */
  public <K> Result<Version> putFrom(KvMap<K, ?> map, K key, Result<?> source) {
    Op op = map.op(Op.Kind.PUT, key).valueFrom(source.indexIn(this));
    return appendTyped(new TypedOp<>(op, KvMap::versionOf));
  }

  /** Stores a value, and returns the one it replaced. */
  public <K, V> Result<Optional<V>> getAndPut(KvMap<K, V> map, K key, V value) {
    return appendTyped(map.getAndPutOp(key, value));
  }

  /** Stores a value unless the key exists, and returns whether it did. */
  public <K, V> Result<Boolean> insert(KvMap<K, V> map, K key, V value) {
    return appendTyped(map.insertOp(key, value, null));
  }

  /** Stores a value that expires after {@code ttl} unless the key exists. */
  public <K, V> Result<Boolean> insert(KvMap<K, V> map, K key, V value, Duration ttl) {
    return appendTyped(map.insertOp(key, value, ttl));
  }

  /** Removes a key, and returns whether it was there. */
  public <K> Result<Boolean> remove(KvMap<K, ?> map, K key) {
    return appendTyped(map.removeOp(key));
  }

  /** Removes a key, and returns its value. */
  public <K, V> Result<Optional<V>> getAndRemove(KvMap<K, V> map, K key) {
    return appendTyped(map.getAndRemoveOp(key));
  }

  /** Adds to a {@linkplain Codec#DECIMAL decimal} number, 0 if absent, and returns the sum. */
  public <K> Result<Long> add(KvMap<K, ?> map, K key, long delta) {
    return add(map, key, delta, Bounds.NONE);
  }

  /** Adds to a number, and fails the batch unless the sum is within {@code bounds}. */
  public <K> Result<Long> add(KvMap<K, ?> map, K key, long delta, Bounds bounds) {
    return appendTyped(map.addOp(key, delta, bounds));
  }

  /** Fails the batch unless the key has this value. */
  public <K, V> void require(KvMap<K, V> map, K key, V value) {
    append(map.op(Op.Kind.REQUIRE, key).value(map.values.encode(value)));
  }

  /** Fails the batch unless the key has this version. */
  public <K> void requireVersion(KvMap<K, ?> map, K key, Version version) {
    append(map.op(Op.Kind.REQUIRE, key).version(version));
  }

  /** Fails the batch if the key exists. */
  public <K> void requireAbsent(KvMap<K, ?> map, K key) {
    append(map.op(Op.Kind.REQUIRE, key).absent());
  }

  /** Reads a range of an ordered map, which must fit in one reply. */
  public <K, V> Result<Page<K, V>> scan(KvMap<K, V> map, Range<K> range) {
    return appendTyped(map.scanOp(range));
  }

  /** Reads whether a key is present, and how long it has left. */
  public <K> Result<KvMap.Ttl> ttl(KvMap<K, ?> map, K key) {
    return appendTyped(map.ttlOp(key));
  }

  /** Makes a key expire after {@code ttl}, and returns whether it exists. */
  public <K> Result<Boolean> expire(KvMap<K, ?> map, K key, Duration ttl) {
    return appendTyped(map.expireOp(key, requireNonNull(ttl)));
  }

  /** Takes a key's expiry away, and returns whether it exists. */
  public <K> Result<Boolean> neverExpire(KvMap<K, ?> map, K key) {
    return appendTyped(map.expireOp(key, null));
  }

  /** Removes the lowest keys of a range of an ordered map: at most 100,000, or 16 MiB of them. */
  public <K> Result<KvMap.Removed> removeRange(KvMap<K, ?> map, Range<K> range) {
    return appendTyped(map.removeRangeOp(range.encode(map.keys), 0));
  }

  /** Reads a map's recent number of keys, without this batch's writes. */
  public Result<Long> size(KvMap<?, ?> map) {
    return appendTyped(map.sizeOp());
  }

  /** Reads a queue's recent size, without this batch's writes. */
  public Result<QueueSize> size(KvQueue<?> queue) {
    return appendTyped(queue.sizeOp());
  }

  /** Appends an item to a queue. */
  public <V> void enqueue(KvQueue<V> queue, V value) {
    enqueue(queue, value, Duration.ZERO);
  }

  /** Adds an item that is hidden for {@code delay}. */
  public <V> void enqueue(KvQueue<V> queue, V value, Duration delay) {
    append(queue.enqueueOp(value, delay).op());
  }

  /** Appends the value that an earlier operation of this batch returned. */
  public void enqueueFrom(KvQueue<?> queue, Result<?> source) {
    append(queue.op(Op.Kind.ENQUEUE).valueFrom(source.indexIn(this)));
  }

  /** Takes the next item, if there is one. */
  public <V> Result<Optional<V>> dequeue(KvQueue<V> queue) {
    return appendTyped(queue.dequeueOp(Duration.ZERO));
  }

  /** Takes the next item, and fails the batch if there is none. */
  public <V> Result<V> dequeueRequired(KvQueue<V> queue) {
    return dequeueRequired(queue, Duration.ZERO);
  }

  /** Holds the whole batch for up to {@code wait} until there is an item to take, or fails it. */
  public <V> Result<V> dequeueRequired(KvQueue<V> queue, Duration wait) {
    TypedOp<Optional<V>> dequeue = queue.dequeueOp(wait);
    return appendTyped(
        new TypedOp<>(
            dequeue.op().required(true), dequeue.decoder().andThen(Optional::orElseThrow)));
  }

  /** Leases the next item for {@code time}, if there is one. */
  public <V> Result<Optional<Delivery<V>>> lease(KvQueue<V> queue, Duration time) {
    return appendTyped(queue.leaseOp(time, Duration.ZERO));
  }

  /** Removes a leased item for good, and fails the batch if the lease has run out. */
  public void ack(KvQueue<?> queue, Lease lease) {
    append(queue.ackOp(lease).op());
  }

  /** Replaces a lease with one of {@code time} from now, and fails the batch if it has run out. */
  public Result<Lease> extend(KvQueue<?> queue, Lease lease, Duration time) {
    return appendTyped(queue.extendOp(lease, time));
  }

  /**
   * Has an item delivered again after {@code delay}, and fails the batch if its lease has run out.
   */
  public void release(KvQueue<?> queue, Lease lease, Duration delay) {
    append(queue.releaseOp(lease, delay).op());
  }

  /** Reads the next item and leaves it there. */
  public <V> Result<Optional<V>> peek(KvQueue<V> queue) {
    return appendTyped(queue.peekOp());
  }

  /** Creates a structure unless it exists with that type, and returns whether it did. */
  public Result<Boolean> create(String name, StructureType type) {
    return appendTyped(SyncScope.createOp(name, type));
  }

  /** Removes a structure and all it holds, and returns whether there was one. */
  public Result<Boolean> drop(String name) {
    return appendTyped(SyncScope.dropOp(name));
  }

  /** Adds an operation on plain bytes. */
  public Result<OpResult> op(Op op) {
    return new Result<>(this, append(op), Function.identity());
  }

  /**
   * Makes the commit a {@linkplain SyncScope#sync sync} as well. If the scope has lost something,
   * the batch fails with {@link ErrorCode#LOST_UNSYNCED} and is not applied.
   */
  public Batch withSync() {
    checkOpen();
    sync = true;
    return this;
  }

  /**
   * Makes the batch apply at most once under {@code key}, for as long as the server keeps keys. A
   * repeat returns the first results, so the client resends the batch if its reply is lost.
   */
  public Batch withIdempotencyKey(byte[] key) {
    checkOpen();
    if (key.length == 0) {
      throw new IllegalArgumentException("an idempotency key cannot be empty");
    }
    idempotencyKey = key.clone();
    return this;
  }

  /** Does the same as {@link #withIdempotencyKey(byte[])} with the key in UTF-8. */
  public Batch withIdempotencyKey(String key) {
    return withIdempotencyKey(Codec.UTF8.encode(key));
  }

  /**
   * Commits the batch. One that has an idempotency key may be committed again, as after {@link
   * ErrorCode#COMMIT_UNKNOWN}, which it then gives again until the server settles the matter. A
   * resend's {@link ErrorCode#CONDITION_FAILED} cannot rule out a first attempt that is still
   * delayed in the network.
   *
   * @throws TxkvException if it fails
   * @throws IllegalStateException if it writes, has no key, and was sent before
   */
  public Commit commit() {
    return commit(scope.timeoutNanos);
  }

  /**
   * Starts {@link #commit}. Calls take effect in the order in which they were started, unless
   * {@linkplain TxkvClient resent}.
   */
  public CompletableFuture<Commit> commitAsync() {
    return commitAsync(Function.identity());
  }

  Commit commit(long timeoutNanos) {
    return record(scope.transport.call(seal(), timeoutNanos, this::track));
  }

  <T extends @Nullable Object> CompletableFuture<T> commitAsync(Function<Commit, T> then) {
    return scope.transport.<T>callAsync(
        seal(), scope.timeoutNanos, this::track, answer -> then.apply(record(answer)));
  }

  <T> Result<T> appendTyped(TypedOp<T> typed) {
    return new Result<>(this, append(typed.op()), typed.decoder());
  }

  /** Adds an operation and returns its index. */
  int append(Op op) {
    checkOpen();
    body.message(io.txkv.proto.Batch.OPS_FIELD_NUMBER, op.fields());
    writes |= op.writes();
    waitMillis = Math.max(waitMillis, op.longestWaitMillis());
    return size++;
  }

  Commit committed() {
    Commit done = commit;
    if (done == null) {
      throw new IllegalStateException("the batch has not committed");
    }
    return done;
  }

  private void checkOpen() {
    if (message != null) {
      throw new IllegalStateException("the batch has been sent; start a new one");
    }
  }

  private Message seal() {
    if (message != null && message.resend() != Message.Resend.NEVER) {
      return message;
    }
    checkOpen();
    if (idempotencyKey == null && writes && scope.transport.options.idempotentWrites) {
      idempotencyKey = scope.transport.newIdempotencyKey();
    }
    Message.Resend resend = writes ? Message.Resend.NEVER : Message.Resend.SAFE;
    if (idempotencyKey != null) {
      body.bytes(io.txkv.proto.Batch.IDEMPOTENCY_KEY_FIELD_NUMBER, idempotencyKey);
      resend = Message.Resend.KEYED;
    }
    body.flag(io.txkv.proto.Batch.SYNC_FIELD_NUMBER, sync);
    body.flag(
        io.txkv.proto.Batch.STALE_READ_FIELD_NUMBER,
        scope.staleReads && resend == Message.Resend.SAFE);
    message =
        new Message(Request.BATCH_FIELD_NUMBER, body, resend, scope.receipts, sync, waitMillis);
    return message;
  }

  private void track(Call call) {
    if (lastCall != null) {
      call.repeats(lastCall);
    }
    lastCall = call;
  }

  private Commit record(Answer answer) {
    Commit done = answer.commit();
    commit = done;
    return done;
  }
}
