package io.txkv.client;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One run of an interactive transaction's body. Each read leaves a check that fails if the read
 * would now give another answer. The commit is one batch of all the checks and then all the writes,
 * so the transaction takes effect as if it had run entirely at that moment.
 */
final class Attempt implements Transaction {
  private final SyncScope scope;
  private final long deadlineNanos;
  private final long leastRoundTripNanos;
  private final Map<String, MapView> maps = new HashMap<>();
  private final Map<String, QueueView> queues = new HashMap<>();
  private final List<Op> checks = new ArrayList<>();
  private final List<Op> writes = new ArrayList<>();

  /** These come last, or a dequeue of the commit could take a released item for the one it saw. */
  private final List<Op> releases = new ArrayList<>();

  /** The commit that applied {@link #writes}, once there is one. */
  private volatile @Nullable Commit commit;

  private int roundTrips;
  private boolean sync;
  private boolean finished;

  /** The keys of one map that have been read or written. An empty value is an absent key. */
  private static final class MapView {
    final Map<byte[], Optional<byte[]>> read = byKey();
    final Map<byte[], Optional<byte[]>> written = byKey();
    final Map<byte[], KvMap.Ttl> ttls = new TreeMap<>(Arrays::compareUnsigned);

    void write(byte[] key, Optional<byte[]> value, @Nullable Duration ttl) {
      written.put(key, value);
      ttls.put(key, new KvMap.Ttl(value.isPresent(), Optional.ofNullable(ttl)));
    }

    boolean knows(byte[] key) {
      return written.containsKey(key) || read.containsKey(key);
    }

    Optional<byte[]> valueOf(byte[] key) {
      return written.getOrDefault(key, read.getOrDefault(key, Optional.empty()));
    }
  }

  /** A queue is the server's items, of which some are taken, followed by those enqueued here. */
  private static final class QueueView {
    final Deque<byte[]> enqueued = new ArrayDeque<>();
    int taken;
    boolean nextIsKnown;
    Optional<byte[]> next = Optional.empty();
    int nextDeliveries;
  }

  private Attempt(SyncScope scope, long deadlineNanos, long leastRoundTripNanos) {
    this.scope = scope;
    this.deadlineNanos = deadlineNanos;
    this.leastRoundTripNanos = leastRoundTripNanos;
  }

  static <T extends @Nullable Object> T runUntilCommitted(
      SyncScope scope, long leastRoundTripNanos, Function<? super Transaction, T> body) {
    long deadlineNanos = System.nanoTime() + scope.timeoutNanos;
    Backoff backoff = Backoff.forConflicts();
    for (int runs = 1; ; runs++) {
      Attempt attempt = new Attempt(scope, deadlineNanos, leastRoundTripNanos);
      try {
        T result = attempt.run(body);
        attempt.commit();
        return result;
      } catch (Outdated outdated) {
        backoff.pause();
        if (System.nanoTime() - deadlineNanos >= 0) {
          throw new TxkvException(
              ErrorCode.CONFLICT, "timed out: what it read changed in each of " + runs + " runs");
        }
      }
    }
  }

  /** Says that a check failed. It is never thrown through the body. */
  private static final class Outdated extends Exception {
    Outdated() {
      super(null, null, false, false);
    }
  }

  private <T extends @Nullable Object> T run(Function<? super Transaction, T> body)
      throws Outdated {
    try {
      return body.apply(this);
    } catch (Throwable thrown) {
      writes.clear();
      releases.clear();
      sync = false;
      commit();
      throw thrown;
    } finally {
      finished = true;
    }
  }

  private void commit() throws Outdated {
    if (writes.isEmpty() && releases.isEmpty() && !sync && roundTrips <= 1) {
      return; // the reads of one round trip were a transaction already
    }
    Batch batch = scope.batch();
    checks.forEach(batch::append);
    writes.forEach(batch::append);
    releases.forEach(batch::append);
    try {
      Commit done = (sync ? batch.withSync() : batch).commit(timeoutNanos());
      commit = writes.isEmpty() ? null : done;
    } catch (TxkvException e) {
      boolean checkFailed =
          (e.code() == ErrorCode.CONDITION_FAILED || e.code() == ErrorCode.WRONG_TYPE)
              && e.op().orElse(Integer.MAX_VALUE) < checks.size();
      if (checkFailed || e.code() == ErrorCode.CONFLICT) {
        throw new Outdated();
      }
      throw e;
    }
  }

  /**
   * Returns the time for one round trip. A run that has begun gets a little even past the deadline,
   * lest a commit be sent only to be given up as unknown.
   */
  private long timeoutNanos() {
    return Math.max(leastRoundTripNanos, deadlineNanos - System.nanoTime());
  }

  private List<OpResult> fetch(List<Op> ops) {
    Batch batch = scope.batch();
    ops.forEach(batch::append);
    roundTrips++;
    return batch.commit(timeoutNanos()).results();
  }

  /** Runs a scan or peek, and leaves the check that it would still return the same. */
  private OpResult fetchFingerprinted(Supplier<Op> read) {
    OpResult result = fetch(List.of(read.get().fingerprint())).get(0);
    checks.add(read.get().expect(result.fingerprint()));
    return result;
  }

  @Override
  public <K, V> Optional<V> get(KvMap<K, V> map, K key) {
    return getAll(map, List.of(key)).get(0);
  }

  @Override
  public <K, V> List<Optional<V>> getAll(KvMap<K, V> map, List<? extends K> keys) {
    List<byte[]> encoded = keys.stream().map(key -> map.keys.encode(key).clone()).toList();
    MapView view = load(map, encoded);
    return encoded.stream()
        .map(key -> view.valueOf(key).map(value -> decode(map.values, value)))
        .toList();
  }

  private MapView load(KvMap<?, ?> map, List<byte[]> keys) {
    MapView view = view(map);
    List<byte[]> missing = keys.stream().filter(key -> !view.knows(key)).toList();
    if (missing.isEmpty()) {
      return view;
    }
    List<OpResult> results =
        fetch(missing.stream().map(key -> new Op(Op.Kind.GET, map.nameBytes).key(key)).toList());
    for (int i = 0; i < missing.size(); i++) {
      checkUnchanged(map, missing.get(i), results.get(i));
      view.read.put(missing.get(i), results.get(i).value());
    }
    return view;
  }

  private void checkUnchanged(KvMap<?, ?> map, byte[] key, OpResult read) {
    Op check = new Op(Op.Kind.REQUIRE, map.nameBytes).key(key);
    checks.add(read.version().map(check::version).orElseGet(check::absent));
  }

  @Override
  public <K> KvMap.Ttl ttl(KvMap<K, ?> map, K key) {
    return view(map)
        .ttls
        .computeIfAbsent(
            map.keys.encode(key).clone(),
            encoded -> {
              OpResult result = fetch(List.of(map.ttlOp(key).op())).get(0);
              checkUnchanged(map, encoded, result);
              return KvMap.Ttl.of(result);
            });
  }

  @Override
  public long size(KvMap<?, ?> map) {
    return fetchUnchecked(map.sizeOp());
  }

  @Override
  public QueueSize size(KvQueue<?> queue) {
    return fetchUnchecked(queue.sizeOp());
  }

  private <T> T fetchUnchecked(TypedOp<T> read) {
    checkRunning();
    return read.decoder().apply(scope.batchOf(read).commit(timeoutNanos()).results().get(0));
  }

  @Override
  public <K, V> List<Map.Entry<K, V>> scan(KvMap<K, V> map, Range<K> range) {
    return scanBytes(map, range.encode(map.keys)).stream()
        .map(
            entry ->
                Map.entry(decode(map.keys, entry.getKey()), decode(map.values, entry.getValue())))
        .toList();
  }

  private List<Map.Entry<byte[], byte[]>> scanBytes(KvMap<?, ?> map, KeyRange wanted) {
    NavigableMap<byte[], Optional<byte[]>> merged = byKey();
    view(map)
        .written
        .forEach(
            (key, value) -> {
              if (wanted.contains(key)) {
                merged.put(key, value);
              }
            });
    // Each key that this transaction removed may hide a fetched entry, so fetch that many more.
    int removals = (int) merged.values().stream().filter(Optional::isEmpty).count();
    KeyRange rest = wanted.widenedBy(removals);
    PageSize size = new PageSize();
    while (rest != null) {
      KeyRange page = rest;
      OpResult result =
          size.fit(entries -> fetchFingerprinted(() -> page.firstPage(map.nameBytes, entries)));
      result
          .entries()
          .forEach(entry -> merged.putIfAbsent(entry.key(), Optional.of(entry.value())));
      rest = page.after(result);
    }
    return (wanted.reverse() ? merged.descendingMap() : merged)
        .entrySet().stream()
            .filter(entry -> entry.getValue().isPresent())
            .limit(wanted.limit())
            .map(entry -> Map.entry(entry.getKey(), entry.getValue().orElseThrow()))
            .toList();
  }

  @Override
  public <K, V> void put(KvMap<K, V> map, K key, V value) {
    store(map, key, value, null);
  }

  @Override
  public <K, V> void put(KvMap<K, V> map, K key, V value, Duration ttl) {
    store(map, key, value, requireNonNull(ttl));
  }

  private <K, V> void store(KvMap<K, V> map, K key, V value, @Nullable Duration ttl) {
    Op put = new Op(Op.Kind.PUT, map.nameBytes);
    if (ttl != null) {
      put.ttlMillis(Durations.millis(ttl));
    }
    byte[] keyBytes = map.keys.encode(key).clone();
    byte[] valueBytes = map.values.encode(value).clone();
    view(map).write(keyBytes, Optional.of(valueBytes), ttl);
    writes.add(put.key(keyBytes).value(valueBytes));
  }

  @Override
  public <K, V> boolean insert(KvMap<K, V> map, K key, V value) {
    byte[] keyBytes = map.keys.encode(key).clone();
    boolean absent = load(map, List.of(keyBytes)).valueOf(keyBytes).isEmpty();
    if (absent) {
      put(map, key, value);
    }
    return absent;
  }

  @Override
  public <K> void remove(KvMap<K, ?> map, K key) {
    removeBytes(map, map.keys.encode(key).clone());
  }

  private void removeBytes(KvMap<?, ?> map, byte[] key) {
    view(map).write(key, Optional.empty(), null);
    writes.add(new Op(Op.Kind.REMOVE, map.nameBytes).key(key));
  }

  @Override
  public <K> long removeRange(KvMap<K, ?> map, Range<K> range) {
    KeyRange wanted = range.encode(map.keys);
    wanted.checkForward();
    List<Map.Entry<byte[], byte[]>> entries = scanBytes(map, wanted);
    entries.forEach(entry -> removeBytes(map, entry.getKey()));
    return entries.size();
  }

  @Override
  public <K> boolean expire(KvMap<K, ?> map, K key, Duration ttl) {
    return setExpiry(map, key, requireNonNull(ttl));
  }

  @Override
  public <K> boolean neverExpire(KvMap<K, ?> map, K key) {
    return setExpiry(map, key, null);
  }

  private <K> boolean setExpiry(KvMap<K, ?> map, K key, @Nullable Duration ttl) {
    Op expire = map.expireOp(key, ttl).op();
    boolean present = ttl(map, key).present();
    if (present) {
      view(map)
          .ttls
          .put(map.keys.encode(key).clone(), new KvMap.Ttl(true, Optional.ofNullable(ttl)));
      writes.add(expire);
    }
    return present;
  }

  @Override
  public <V> Optional<V> peek(KvQueue<V> queue) {
    QueueView view = withNext(queue);
    return view.next
        .or(() -> Optional.ofNullable(view.enqueued.peek()))
        .map(item -> decode(queue.values, item));
  }

  private QueueView withNext(KvQueue<?> queue) {
    QueueView view = view(queue);
    if (!view.nextIsKnown) {
      OpResult peeked = fetchFingerprinted(() -> queue.op(Op.Kind.PEEK).skip(view.taken));
      view.next = peeked.value();
      view.nextDeliveries = peeked.deliveries();
      view.nextIsKnown = true;
    }
    return view;
  }

  @Override
  public <V> Optional<V> dequeue(KvQueue<V> queue) {
    KvQueue.DeadLetter dead = queue.deadLetter;
    while (dead != null && withNext(queue).nextDeliveries >= dead.maxDeliveries()) {
      enqueue(scope.queue(dead.queue(), Codec.BYTES), view(queue).next.orElseThrow());
      takeNext(queue);
    }
    Optional<V> item = peek(queue);
    if (item.isPresent()) {
      takeNext(queue);
    }
    return item;
  }

  private void takeNext(KvQueue<?> queue) {
    QueueView view = view(queue);
    if (view.next.isPresent()) {
      view.taken++;
      view.nextIsKnown = false;
    } else {
      view.enqueued.remove();
    }
    writes.add(queue.op(Op.Kind.DEQUEUE).required(true));
  }

  @Override
  public <V> void enqueue(KvQueue<V> queue, V value) {
    enqueue(queue, value, Duration.ZERO);
  }

  @Override
  public <V> void enqueue(KvQueue<V> queue, V value, Duration delay) {
    QueueView view = view(queue);
    byte[] item = queue.values.encode(value).clone();
    writes.add(queue.op(Op.Kind.ENQUEUE).value(item).delayMillis(Durations.millis(delay)));
    if (delay.isZero()) {
      view.enqueued.add(item);
    }
  }

  @Override
  public Supplier<Lease> extend(KvQueue<?> queue, Lease lease, Duration time) {
    checkRunning();
    TypedOp<Lease> extend = queue.extendOp(lease, time);
    int index = writes.size();
    writes.add(extend.op());
    return () -> {
      Commit done = commit;
      if (done == null) {
        throw new IllegalStateException("this run of the transaction has not committed");
      }
      return extend.decoder().apply(done.results().get(checks.size() + index));
    };
  }

  @Override
  public void release(KvQueue<?> queue, Lease lease, Duration delay) {
    checkRunning();
    releases.add(queue.releaseOp(lease, delay).op());
  }

  @Override
  public void ack(KvQueue<?> queue, Lease lease) {
    checkRunning();
    writes.add(queue.ackOp(lease).op());
  }

  @Override
  public void syncOnCommit() {
    checkRunning();
    sync = true;
  }

  private MapView view(KvMap<?, ?> map) {
    checkRunning();
    return maps.computeIfAbsent(map.name(), name -> new MapView());
  }

  private QueueView view(KvQueue<?> queue) {
    checkRunning();
    return queues.computeIfAbsent(queue.name(), name -> new QueueView());
  }

  private void checkRunning() {
    if (finished) {
      throw new IllegalStateException("the transaction has ended");
    }
  }

  /** Decodes a copy, because the body may change an array that it is given. */
  private static <T> T decode(Codec<T> codec, byte[] bytes) {
    return codec.decode(bytes.clone());
  }

  private static NavigableMap<byte[], Optional<byte[]>> byKey() {
    return new TreeMap<>(Arrays::compareUnsigned);
  }
}
