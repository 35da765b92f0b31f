package io.txkv.client;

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
import java.util.concurrent.TimeUnit;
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
  private final Map<String, MapView> maps = new HashMap<>();
  private final Map<String, QueueView> queues = new HashMap<>();
  private final List<Op> checks = new ArrayList<>();
  private final List<Op> writes = new ArrayList<>();
  private int roundTrips;
  private boolean sync;
  private boolean finished;

  /** The keys of one map that have been read or written. An empty value is an absent key. */
  private static final class MapView {
    final Map<byte[], Optional<byte[]>> read = byKey();
    final Map<byte[], Optional<byte[]>> written = byKey();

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
  }

  private Attempt(SyncScope scope, long deadlineNanos) {
    this.scope = scope;
    this.deadlineNanos = deadlineNanos;
  }

  static <T extends @Nullable Object> T runUntilCommitted(
      SyncScope scope, Function<? super Transaction, T> body) {
    long deadlineNanos = System.nanoTime() + scope.timeoutNanos;
    Backoff backoff = Backoff.forConflicts();
    for (int runs = 1; ; runs++) {
      Attempt attempt = new Attempt(scope, deadlineNanos);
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
      sync = false;
      commit();
      throw thrown;
    } finally {
      finished = true;
    }
  }

  private void commit() throws Outdated {
    if (writes.isEmpty() && !sync && roundTrips <= 1) {
      return; // the reads of one round trip were a transaction already
    }
    Batch batch = scope.batch();
    checks.forEach(batch::append);
    writes.forEach(batch::append);
    try {
      (sync ? batch.withSync() : batch).commit(timeoutNanos());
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
    long leastNanos = Math.min(scope.timeoutNanos, TimeUnit.SECONDS.toNanos(1));
    return Math.max(leastNanos, deadlineNanos - System.nanoTime());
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
      OpResult result = results.get(i);
      Op check = new Op(Op.Kind.REQUIRE, map.nameBytes).key(missing.get(i));
      checks.add(
          result.value().isPresent() ? check.version(KvMap.versionOf(result)) : check.absent());
      view.read.put(missing.get(i), result.value());
    }
    return view;
  }

  @Override
  public <K, V> List<Map.Entry<K, V>> scan(KvMap<K, V> map, Range<K> range) {
    KeyRange wanted = range.encode(map.keys);
    NavigableMap<byte[], Optional<byte[]>> merged = byKey();
    view(map)
        .written
        .forEach(
            (key, value) -> {
              if (wanted.contains(key)) {
                merged.put(key, value);
              }
            });
    // Each own removal may hide one of the server's entries, so that many more are fetched.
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
            .map(
                entry ->
                    Map.entry(
                        decode(map.keys, entry.getKey()),
                        decode(map.values, entry.getValue().orElseThrow())))
            .toList();
  }

  @Override
  public <K, V> void put(KvMap<K, V> map, K key, V value) {
    store(map, key, value, new Op(Op.Kind.PUT, map.nameBytes));
  }

  @Override
  public <K, V> void put(KvMap<K, V> map, K key, V value, Duration ttl) {
    store(map, key, value, new Op(Op.Kind.PUT, map.nameBytes).ttlMillis(Durations.millis(ttl)));
  }

  private <K, V> void store(KvMap<K, V> map, K key, V value, Op put) {
    byte[] keyBytes = map.keys.encode(key).clone();
    byte[] valueBytes = map.values.encode(value).clone();
    view(map).written.put(keyBytes, Optional.of(valueBytes));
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
    view(map).written.put(map.keys.encode(key).clone(), Optional.empty());
    writes.add(map.removeOp(key).op());
  }

  @Override
  public <V> Optional<V> peek(KvQueue<V> queue) {
    QueueView view = view(queue);
    if (!view.nextIsKnown) {
      view.next = fetchFingerprinted(() -> queue.op(Op.Kind.PEEK).skip(view.taken)).value();
      view.nextIsKnown = true;
    }
    return view.next
        .or(() -> Optional.ofNullable(view.enqueued.peek()))
        .map(item -> decode(queue.values, item));
  }

  @Override
  public <V> Optional<V> dequeue(KvQueue<V> queue) {
    Optional<V> item = peek(queue);
    if (item.isPresent()) {
      QueueView view = view(queue);
      if (view.next.isPresent()) {
        view.taken++;
        view.nextIsKnown = false;
      } else {
        view.enqueued.remove();
      }
      writes.add(queue.op(Op.Kind.DEQUEUE).required(true));
    }
    return item;
  }

  @Override
  public <V> void enqueue(KvQueue<V> queue, V value) {
    byte[] item = queue.values.encode(value).clone();
    view(queue).enqueued.add(item);
    writes.add(queue.op(Op.Kind.ENQUEUE).value(item));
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
