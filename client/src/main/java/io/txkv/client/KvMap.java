package io.txkv.client;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A typed, thread-safe handle on a named map. Each method is a transaction of its own, in the scope
 * that made the handle. A map that does not exist reads as empty, and the first write creates it as
 * a hash map.
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 */
public final class KvMap<K, V> {
  /**
   * A key's time to live.
   *
   * @param present whether the key exists
   * @param remaining how long it has left; empty if it is absent or never expires
   */
  public record Ttl(boolean present, Optional<Duration> remaining) {
    static Ttl of(OpResult result) {
      return new Ttl(
          result.applied(), result.numbers().stream().findFirst().map(Duration::ofMillis));
    }
  }

  /**
   * What one operation removed of a range.
   *
   * @param count how many keys
   * @param more whether it stopped before the end of the range
   */
  public record Removed(long count, boolean more) {}

  final Codec<K> keys;
  final Codec<V> values;
  final byte[] nameBytes;
  private final SyncScope scope;
  private final String name;

  KvMap(SyncScope scope, String name, Codec<K> keys, Codec<V> values) {
    this.scope = scope;
    this.name = name;
    this.nameBytes = Codec.UTF8.encode(name);
    this.keys = requireNonNull(keys);
    this.values = requireNonNull(values);
  }

  /** Returns the map's name. */
  public String name() {
    return name;
  }

  /** Returns the value of a key. */
  public Optional<V> get(K key) {
    return scope.run(getOp(key));
  }

  /** Starts {@link #get}. */
  public CompletableFuture<Optional<V>> getAsync(K key) {
    return scope.start(getOp(key));
  }

  /** Returns the value of a key along with its version. */
  public Optional<Entry<K, V>> getEntry(K key) {
    return scope.run(getEntryOp(key));
  }

  /** Starts {@link #getEntry}. */
  public CompletableFuture<Optional<Entry<K, V>>> getEntryAsync(K key) {
    return scope.start(getEntryOp(key));
  }

  /** Returns the values of several keys as of one moment, in the order of {@code keys}. */
  public List<Optional<V>> getAll(List<? extends K> keys) {
    return valuesOf(batchOfGets(keys).commit());
  }

  /** Starts {@link #getAll}. */
  public CompletableFuture<List<Optional<V>>> getAllAsync(List<? extends K> keys) {
    return batchOfGets(keys).commitAsync(this::valuesOf);
  }

  /** Stores a value, and returns its version. */
  public Version put(K key, V value) {
    return scope.run(putOp(key, value, null));
  }

  /** Stores a value that expires after {@code ttl}, and returns its version. */
  public Version put(K key, V value, Duration ttl) {
    return scope.run(putOp(key, value, ttl));
  }

  /** Starts {@link #put(Object, Object)}. */
  public CompletableFuture<Version> putAsync(K key, V value) {
    return scope.start(putOp(key, value, null));
  }

  /** Starts {@link #put(Object, Object, Duration)}. */
  public CompletableFuture<Version> putAsync(K key, V value, Duration ttl) {
    return scope.start(putOp(key, value, ttl));
  }

  /** Stores a value unless the key exists, and returns whether it did. */
  public boolean insert(K key, V value) {
    return scope.run(insertOp(key, value, null));
  }

  /** Stores a value that expires after {@code ttl} unless the key exists. */
  public boolean insert(K key, V value, Duration ttl) {
    return scope.run(insertOp(key, value, ttl));
  }

  /** Starts {@link #insert(Object, Object)}. */
  public CompletableFuture<Boolean> insertAsync(K key, V value) {
    return scope.start(insertOp(key, value, null));
  }

  /** Starts {@link #insert(Object, Object, Duration)}. */
  public CompletableFuture<Boolean> insertAsync(K key, V value, Duration ttl) {
    return scope.start(insertOp(key, value, ttl));
  }

  /** Removes a key, and returns whether it was there. */
  public boolean remove(K key) {
    return scope.run(removeOp(key));
  }

  /** Starts {@link #remove}. */
  public CompletableFuture<Boolean> removeAsync(K key) {
    return scope.start(removeOp(key));
  }

  /** Adds to a {@linkplain Codec#DECIMAL decimal} number, 0 if absent, and returns the sum. */
  public long add(K key, long delta) {
    return add(key, delta, Bounds.NONE);
  }

  /** Adds to a number, and fails unless the sum is within {@code bounds}. */
  public long add(K key, long delta, Bounds bounds) {
    return scope.run(addOp(key, delta, bounds));
  }

  /** Starts {@link #add(Object, long)}. */
  public CompletableFuture<Long> addAsync(K key, long delta) {
    return addAsync(key, delta, Bounds.NONE);
  }

  /** Starts {@link #add(Object, long, Bounds)}. */
  public CompletableFuture<Long> addAsync(K key, long delta, Bounds bounds) {
    return scope.start(addOp(key, delta, bounds));
  }

  /** Returns whether a key is present, and how long it has left. */
  public Ttl ttl(K key) {
    return scope.run(ttlOp(key));
  }

  /** Starts {@link #ttl}. */
  public CompletableFuture<Ttl> ttlAsync(K key) {
    return scope.start(ttlOp(key));
  }

  /** Makes a key expire after {@code ttl}, and returns whether it exists. */
  public boolean expire(K key, Duration ttl) {
    return scope.run(expireOp(key, requireNonNull(ttl)));
  }

  /** Starts {@link #expire}. */
  public CompletableFuture<Boolean> expireAsync(K key, Duration ttl) {
    return scope.start(expireOp(key, requireNonNull(ttl)));
  }

  /** Takes a key's expiry away, and returns whether it exists. */
  public boolean neverExpire(K key) {
    return scope.run(expireOp(key, null));
  }

  /** Starts {@link #neverExpire}. */
  public CompletableFuture<Boolean> neverExpireAsync(K key) {
    return scope.start(expireOp(key, null));
  }

  /** Returns the recent number of keys. One that has expired counts until the server removes it. */
  public long size() {
    return scope.run(sizeOp());
  }

  /** Starts {@link #size}. */
  public CompletableFuture<Long> sizeAsync() {
    return scope.start(sizeOp());
  }

  /**
   * Removes a range of an ordered map, from its lowest key up, and returns how many keys that was.
   * It takes a transaction for each 100,000 keys, or 16 MiB of them.
   *
   * @throws IllegalArgumentException if the range is reversed
   */
  public long removeRange(Range<K> range) {
    KeyRange whole = range.encode(keys);
    long count = 0;
    for (boolean more = true; more && count < whole.limit(); ) {
      Removed removed = scope.run(removeRangeOp(whole, count));
      count += removed.count;
      more = removed.more;
    }
    return count;
  }

  /** Starts {@link #removeRange}. */
  public CompletableFuture<Long> removeRangeAsync(Range<K> range) {
    return removeRestAsync(range.encode(keys), 0);
  }

  /**
   * Returns a range of an ordered map, fetched a page at a time as it is iterated. Each page is its
   * own transaction; {@link ReadTransaction#scan} reads a range as of one moment.
   */
  public Iterable<Entry<K, V>> scan(Range<K> range) {
    KeyRange encoded = range.encode(keys);
    return () -> Pages.ofScan(this, encoded);
  }

  /**
   * Returns the entries of a map of any type, in no promised order, fetched a page at a time. It
   * includes every key that is present throughout. Each page is its own transaction.
   */
  public Iterable<Entry<K, V>> list() {
    return () -> Pages.ofList(this, new byte[0]);
  }

  /** Does the same as {@link #list()} for the keys that start with {@code prefix}. */
  public Iterable<Entry<K, V>> list(K prefix) {
    byte[] encoded = keys.encode(prefix);
    return () -> Pages.ofList(this, encoded);
  }

  /** Opens a stream of the map's durable changes. The caller must close it. */
  public Watch<K, V> watch(Watch.Start start) {
    return Watch.open(this, new byte[0], start);
  }

  /** Does the same as {@link #watch(Watch.Start)} for the keys that start with {@code prefix}. */
  public Watch<K, V> watch(K prefix, Watch.Start start) {
    return Watch.open(this, keys.encode(prefix), start);
  }

  SyncScope scope() {
    return scope;
  }

  Op op(Op.Kind kind, K key) {
    return new Op(kind, nameBytes).key(keys.encode(key));
  }

  TypedOp<Optional<V>> getOp(K key) {
    return new TypedOp<>(op(Op.Kind.GET, key), this::valueOf);
  }

  TypedOp<Optional<Entry<K, V>>> getEntryOp(K key) {
    return new TypedOp<>(
        op(Op.Kind.GET, key),
        result -> valueOf(result).map(value -> new Entry<>(key, value, versionOf(result))));
  }

  TypedOp<Version> putOp(K key, V value, @Nullable Duration ttl) {
    return new TypedOp<>(store(Op.Kind.PUT, key, value, ttl), KvMap::versionOf);
  }

  TypedOp<Optional<V>> getAndPutOp(K key, V value) {
    return new TypedOp<>(store(Op.Kind.PUT, key, value, null).previous(true), this::valueOf);
  }

  TypedOp<Boolean> insertOp(K key, V value, @Nullable Duration ttl) {
    return new TypedOp<>(store(Op.Kind.INSERT, key, value, ttl), OpResult::applied);
  }

  TypedOp<Boolean> removeOp(K key) {
    return new TypedOp<>(op(Op.Kind.REMOVE, key), OpResult::applied);
  }

  TypedOp<Optional<V>> getAndRemoveOp(K key) {
    return new TypedOp<>(op(Op.Kind.REMOVE, key).previous(true), this::valueOf);
  }

  TypedOp<Long> addOp(K key, long delta, Bounds bounds) {
    if (values == Codec.ORDERED_LONG) {
      throw new IllegalArgumentException("add works on Codec.DECIMAL, not on Codec.ORDERED_LONG");
    }
    Op op = op(Op.Kind.ADD, key).delta(delta);
    if (bounds.min() != Long.MIN_VALUE) {
      op.min(bounds.min());
    }
    if (bounds.max() != Long.MAX_VALUE) {
      op.max(bounds.max());
    }
    return new TypedOp<>(op, result -> Codec.DECIMAL.decode(result.value().orElseThrow()));
  }

  TypedOp<Ttl> ttlOp(K key) {
    return new TypedOp<>(op(Op.Kind.TTL, key), Ttl::of);
  }

  /** A null {@code ttl} means never. */
  TypedOp<Boolean> expireOp(K key, @Nullable Duration ttl) {
    Op op = op(Op.Kind.EXPIRE, key);
    return new TypedOp<>(
        ttl == null ? op.never() : op.ttlMillis(Durations.millis(ttl)), OpResult::applied);
  }

  TypedOp<Long> sizeOp() {
    return new TypedOp<>(new Op(Op.Kind.SIZE, nameBytes), result -> result.numbers().get(0));
  }

  TypedOp<Removed> removeRangeOp(KeyRange range, long removedSoFar) {
    return new TypedOp<>(
        range.removal(nameBytes, removedSoFar),
        result -> new Removed(result.numbers().get(0), result.more()));
  }

  TypedOp<Page<K, V>> scanOp(Range<K> range) {
    KeyRange encoded = range.encode(keys);
    int limit = encoded.limit() > Integer.MAX_VALUE ? 0 : (int) encoded.limit();
    return new TypedOp<>(
        encoded.scan(nameBytes, limit),
        result -> new Page<>(result.entries().stream().map(this::decode).toList(), result.more()));
  }

  Entry<K, V> decode(Entry<byte[], byte[]> entry) {
    return new Entry<>(keys.decode(entry.key()), values.decode(entry.value()), entry.version());
  }

  static Version versionOf(OpResult result) {
    return result.version().orElseThrow();
  }

  private Op store(Op.Kind kind, K key, V value, @Nullable Duration ttl) {
    Op op = op(kind, key).value(values.encode(value));
    return ttl == null ? op : op.ttlMillis(Durations.millis(ttl));
  }

  private CompletableFuture<Long> removeRestAsync(KeyRange whole, long removedSoFar) {
    return scope
        .start(removeRangeOp(whole, removedSoFar))
        .thenCompose(
            removed -> {
              long count = removedSoFar + removed.count;
              return removed.more && count < whole.limit()
                  ? removeRestAsync(whole, count)
                  : CompletableFuture.completedFuture(count);
            });
  }

  private Batch batchOfGets(List<? extends K> wanted) {
    Batch batch = scope.batch();
    wanted.forEach(key -> batch.append(op(Op.Kind.GET, key)));
    return batch;
  }

  private List<Optional<V>> valuesOf(Commit commit) {
    return commit.results().stream().map(this::valueOf).toList();
  }

  private Optional<V> valueOf(OpResult result) {
    return result.value().map(values::decode);
  }
}
