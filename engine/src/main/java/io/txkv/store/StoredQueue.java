package io.txkv.store;

import io.txkv.index.FlatQueue;
import io.txkv.index.Location;
import io.txkv.montage.Claim;
import io.txkv.montage.LiveRecords;
import io.txkv.montage.Payload;
import io.txkv.montage.Payloads;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * A work queue: the items that wait, in a queue, and the <i>timed</i> ones, leased or delayed, in
 * an ordered map by the time at which they come due. Coming due needs no timer and no write. The
 * next dequeue finds such an item, and takes it before any that waits.
 */
final class StoredQueue extends Structure {
  /** Later than any time that a store reaches, and low enough to add to. */
  private static final long LATEST_MILLIS = Long.MAX_VALUE - 1;

  private final Payloads payloads;
  private final FlatQueue<Payload> waiting;
  private final StoredOrderedMap timed;

  StoredQueue(
      Definition definition, Footprint footprint, Payloads payloads, StoredOrderedMap timed) {
    super(definition, timed.tally, footprint);
    this.payloads = payloads;
    this.waiting = new FlatQueue<>(payloads);
    this.timed = timed;
  }

  void enqueue(Attempt attempt, byte[] value, int deliveries, Claim claim) {
    byte[] key = QueueKeys.waiting(0, deliveries);
    Payload item = attempt.staging.draft(id, key, value, 0);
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
    } else {
      timed.remove(attempt, item.key());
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
      attempt.removed(this, item.key(), item);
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
    return attempt.hasPassed(QueueKeys.serialOrDeadline(timedKey));
  }

  @Override
  @Nullable Location locate(byte[] key, long address) {
    return key.length == QueueKeys.WAITING_BYTES
        ? waiting.locate(QueueKeys.serialOrDeadline(key), address)
        : timed.locate(key, address);
  }

  @Override
  void forEachAddress(LongConsumer visitor) {
    waiting.forEachAddress(visitor);
    timed.forEachAddress(visitor);
  }

  @Override
  Tally.Change load(LiveRecords found) throws IOException {
    Tally.Change loaded = new Tally.Change(tally, null);
    long[] addresses = found.takeAddresses();
    LongStream.Builder timedAddresses = LongStream.builder();
    int waitingCount = 0;
    long firstSerial = Long.MAX_VALUE;
    for (long address : addresses) {
      byte[] key = payloads.recoveredKey(address);
      if (!QueueKeys.isKeyLength(key.length)) {
        throw new IOException("the queue " + Text.of(definition.name()) + " holds what is no item");
      } else if (key.length == QueueKeys.WAITING_BYTES) {
        loaded.count(this, 1, key.length);
        addresses[waitingCount++] = address;
        firstSerial = Math.min(firstSerial, QueueKeys.serialOrDeadline(key));
      } else {
        loaded.count(timed, 1, key.length);
        timedAddresses.add(address);
      }
    }
    timed.fill(timedAddresses.build().toArray());
    if (waitingCount > 0) {
      waiting.load(firstSerial, bySerial(addresses, waitingCount, firstSerial));
    }
    return loaded;
  }

  private long[] bySerial(long[] addresses, int count, long firstSerial) throws IOException {
    long[] sorted = new long[count];
    Arrays.fill(sorted, -1);
    for (int i = 0; i < count; i++) {
      long place = QueueKeys.serialOrDeadline(payloads.recoveredKey(addresses[i])) - firstSerial;
      if (place < 0 || place >= count || sorted[(int) place] >= 0) {
        throw new IOException("items are missing from the queue " + Text.of(definition.name()));
      }
      sorted[(int) place] = addresses[i];
    }
    return sorted;
  }

  private static boolean isTimed(Payload item) {
    return item.keyBytes() > QueueKeys.WAITING_BYTES;
  }
}
