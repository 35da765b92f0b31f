package io.txkv.medley;

import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The priority of one attempt of a transaction that keeps losing. Attempts that conflict with it
 * give way and wait; all others run as before. Of two turns the senior one has priority, so no two
 * wait for each other.
 *
 * <p>Reads are otherwise invisible, so the holder <i>reserves</i> each word before it reads it, and
 * a rival looks at the reservations after it has installed its writes. One of them thus sees the
 * other.
 *
 * <p>A turn is a hint and never a lock: it lapses at a set time, and safety does not rest on it.
 */
final class Turn {
  private static final long LONG_WAIT_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

  private final Thread holder = Thread.currentThread();
  private final long seniority;
  private final long endNanos;
  private final Set<Long> words = ConcurrentHashMap.newKeySet();
  private final Map<Object, Queue<Predicate<FlatWrite>>> rangesByIndex = new ConcurrentHashMap<>();
  private volatile boolean ended;

  /** Starts a turn for this thread. The lower {@code seniority} has priority. */
  Turn(long seniority, long lengthNanos) {
    this.seniority = seniority;
    this.endNanos = System.nanoTime() + lengthNanos;
  }

  void reserve(long identity) {
    words.add(identity);
  }

  void reserve(TxWord<?> word) {
    reserve(System.identityHashCode(word));
  }

  void reserveRange(Object index, Predicate<FlatWrite> covers) {
    rangesByIndex.computeIfAbsent(index, unused -> new ConcurrentLinkedQueue<>()).add(covers);
  }

  boolean hasReserved(TxWord<?> word) {
    return words.contains((long) System.identityHashCode(word));
  }

  boolean hasReserved(FlatWrite write) {
    Queue<Predicate<FlatWrite>> ranges = rangesByIndex.get(write.index());
    return words.contains(write.identity())
        || (ranges != null && ranges.stream().anyMatch(range -> range.test(write)));
  }

  /** Returns whether the calling thread, whose own turn is {@code other}, must give way. */
  boolean outranks(@Nullable Turn other) {
    return isSeniorTo(other) && holder != Thread.currentThread() && isRunning();
  }

  boolean isSeniorTo(@Nullable Turn other) {
    return other == null || seniority < other.seniority;
  }

  boolean isRunning() {
    return !ended && endNanos - System.nanoTime() > 0;
  }

  /** Returns whether a rival that starts to wait now may have to for more than a moment. */
  boolean mayLastLong() {
    return !ended && endNanos - System.nanoTime() > LONG_WAIT_NANOS;
  }

  void end() {
    ended = true;
  }
}
