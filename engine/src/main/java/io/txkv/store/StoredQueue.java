package io.txkv.store;

import io.txkv.montage.Claim;
import io.txkv.montage.Payload;
import io.txkv.montage.Pools;
import io.txkv.structures.FraserSkipList;
import io.txkv.structures.KeyOrder;
import io.txkv.structures.MichaelScottQueue;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A work queue: the items that wait, in a queue, and the <i>timed</i> ones, leased or delayed, in
 * an ordered map by the time at which they come due. Coming due needs no timer and no write. The
 * next dequeue finds such an item, and takes it before any that waits.
 */
final class StoredQueue extends Structure {
  /** A handle and its node. */
  private static final int WAITING_ENTRY_BYTES = 84;

  /** Later than any time that a store reaches, and low enough to add to. */
  private static final long LATEST_MILLIS = Long.MAX_VALUE - 1;

  private final MichaelScottQueue<Payload> waiting = new MichaelScottQueue<>();
  private final StoredOrderedMap timed;
  private final LongAdder delayedCount = new LongAdder();

  StoredQueue(Definition definition, Pools pools) {
    super(definition, pools);
    timed = new StoredOrderedMap(definition, pools, new FraserSkipList<>(KeyOrder.BYTES));
  }

  void enqueue(Attempt attempt, byte[] value, int deliveries, Claim claim) {
    byte[] key = QueueKeys.waiting(0, deliveries);
    Payload item = attempt.staging.draft(id, key, 0, value, 0);
    // The serial follows the predecessor's, so it is known only now. The draft shares the array.
    QueueKeys.setSerial(key, waiting.enqueue(attempt.tx, item));
    attempt.added(this, item, claim);
    attempt.announce(this);
  }

  /** Puts an item that has been dequeued out on lease, and returns its key there. */
  byte[] lease(Attempt attempt, byte[] value, long deadlineMillis, int deliveries) {
    byte[] key = QueueKeys.leased(deadlineMillis, nextNumber(attempt, deadlineMillis), deliveries);
    timed.put(attempt, key, value, 0, Claim.MOVE);
    attempt.announce(this);
    return key;
  }

  /** Adds an item that is hidden until it comes due. */
  void delay(Attempt attempt, byte[] value, long dueMillis, int deliveries, Claim claim) {
    long millis = Math.min(dueMillis, LATEST_MILLIS);
    timed.put(
        attempt,
        QueueKeys.delayed(millis, nextNumber(attempt, millis), deliveries),
        value,
        0,
        claim);
    attempt.tx.addToCleanups(delayedCount::increment);
    attempt.announce(this);
  }

  /** Returns the item that a dequeue would take after {@code skip} others, or null. */
  @Nullable Payload peek(Attempt attempt, int skip) {
    List<Payload> due = due(attempt, skip + 1L);
    return skip < due.size() ? due.get(skip) : waiting.peek(attempt.tx, skip - due.size());
  }

  /** Shows the items in the order of delivery, for as long as the visitor returns true. */
  void visitInOrder(Attempt attempt, Predicate<Payload> visitor) {
    boolean[] goOn = {true};
    scanTimed(
        attempt,
        null,
        null,
        false,
        (key, item) -> isDue(attempt, key) && (goOn[0] = visitor.test(item)));
    for (int skip = 0; goOn[0]; skip++) {
      Payload item = waiting.peek(attempt.tx, skip);
      goOn[0] = item != null && visitor.test(item);
    }
  }

  /** Removes the next item and returns it, or null. */
  @Nullable Payload dequeue(Attempt attempt) {
    List<Payload> due = due(attempt, 1);
    if (due.isEmpty()) {
      return dequeueWaiting(attempt);
    }
    remove(attempt, due.get(0));
    return due.get(0);
  }

  /** Removes an item that the attempt has found: a timed one, or the first of those that wait. */
  void remove(Attempt attempt, Payload item) {
    if (!isTimed(item)) {
      dequeueWaiting(attempt);
    } else if (timed.remove(attempt, item.key(pools)) != null && isDelayed(item)) {
      attempt.tx.addToCleanups(delayedCount::decrement);
    }
  }

  /** Returns a leased item if the lease is its present one and still runs, or else null. */
  @Nullable Payload leasedItem(Attempt attempt, byte[] lease) {
    byte[] key = Arrays.copyOf(lease, QueueKeys.LEASED_BYTES);
    Payload item = timed.get(attempt, key);
    boolean holds =
        item != null
            && !item.isDraft()
            && attempt.versionOf(item) == QueueKeys.version(lease)
            && !isDue(attempt, key);
    return holds ? item : null;
  }

  /** Returns how long it is until another item comes due, or {@code Long.MAX_VALUE}. */
  long millisToNextDue(Attempt attempt) {
    byte[] key =
        firstTimedKey(attempt, QueueKeys.leased(attempt.nowMillis() + 1, 0, 0), null, false);
    return key == null ? Long.MAX_VALUE : QueueKeys.serialOrDeadline(key) - attempt.nowMillis();
  }

  /** Returns the first of the timed items that have come due, in order. */
  List<Payload> due(Attempt attempt, long most) {
    List<Payload> due = new ArrayList<>();
    scanTimed(
        attempt,
        null,
        null,
        false,
        (key, item) -> isDue(attempt, key) && due.add(item) && due.size() < most);
    return due;
  }

  private @Nullable Payload dequeueWaiting(Attempt attempt) {
    Payload item = waiting.dequeue(attempt.tx);
    if (item != null) {
      attempt.removed(this, item.key(pools), item);
    }
    return item;
  }

  /** Returns the number that puts an item after all others that come due at that time. */
  private int nextNumber(Attempt attempt, long millis) {
    byte[] last =
        firstTimedKey(
            attempt, QueueKeys.leased(millis, 0, 0), QueueKeys.leased(millis + 1, 0, 0), true);
    return last == null ? 0 : QueueKeys.number(last) + 1;
  }

  private byte @Nullable [] firstTimedKey(
      Attempt attempt, byte[] from, byte @Nullable [] to, boolean reverse) {
    List<byte[]> found = new ArrayList<>(1);
    scanTimed(attempt, from, to, reverse, (key, item) -> !found.add(key));
    return found.isEmpty() ? null : found.get(0);
  }

  private void scanTimed(
      Attempt attempt,
      byte @Nullable [] from,
      byte @Nullable [] to,
      boolean reverse,
      BiPredicate<byte[], Payload> visitor) {
    timed.index.scan(attempt.tx, from, to, reverse, visitor);
  }

  private static boolean isDue(Attempt attempt, byte[] timedKey) {
    return QueueKeys.serialOrDeadline(timedKey) <= attempt.nowMillis();
  }

  @Override
  @Nullable Payload locate(byte[] key) {
    return QueueKeys.isTimed(key)
        ? timed.locate(key)
        : waiting.find(QueueKeys.serialOrDeadline(key));
  }

  @Override
  void forEach(Consumer<Payload> visitor) {
    waiting.forEach(visitor);
    timed.forEach(visitor);
  }

  @Override
  void load(List<Payload> payloads) throws IOException {
    if (!payloads.stream().allMatch(item -> QueueKeys.isKeyLength(item.keyBytes()))) {
      throw new IOException("the queue " + Text.of(definition.name()) + " holds what is no item");
    }
    timed.load(payloads.stream().filter(StoredQueue::isTimed).toList());
    delayedCount.add(payloads.stream().filter(StoredQueue::isDelayed).count());
    List<Payload> unsorted = payloads.stream().filter(item -> !isTimed(item)).toList();
    long firstSerial = unsorted.stream().mapToLong(this::serialOf).min().orElse(1);
    Payload[] sorted = new Payload[unsorted.size()];
    for (Payload item : unsorted) {
      long place = serialOf(item) - firstSerial;
      if (place < 0 || place >= sorted.length || sorted[(int) place] != null) {
        throw new IOException("items are missing from the queue " + Text.of(definition.name()));
      }
      sorted[(int) place] = item;
    }
    waiting.load(firstSerial, Arrays.asList(sorted));
  }

  @Override
  int indexBytes(Payload payload) {
    return isTimed(payload) ? timed.indexBytes(payload) : WAITING_ENTRY_BYTES;
  }

  @Override
  StoreStats.Structure describe() {
    long delayed = Math.max(0, delayedCount.sum());
    long leased = Math.max(0, timed.size() - delayed);
    return new StoreStats.Structure(
        definition.name(), definition.type(), waiting.size(), leased, delayed);
  }

  private long serialOf(Payload item) {
    return QueueKeys.serialOrDeadline(item.key(pools));
  }

  private static boolean isTimed(Payload item) {
    return item.keyBytes() > QueueKeys.WAITING_BYTES;
  }

  private static boolean isDelayed(Payload item) {
    return item.keyBytes() == QueueKeys.DELAYED_BYTES;
  }
}
