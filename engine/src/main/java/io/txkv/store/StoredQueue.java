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
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A work queue: the items that wait, in a queue, and those that are out on lease, in a skiplist by
 * deadline. A lease that runs out needs no timer and no write. The next dequeue finds it first.
 */
final class StoredQueue extends Structure {
  /** A handle and its node. */
  private static final int WAITING_ENTRY_BYTES = 84;

  private final MichaelScottQueue<Payload> waiting = new MichaelScottQueue<>();
  private final StoredOrderedMap leased;

  StoredQueue(Definition definition, Pools pools) {
    super(definition, pools);
    leased = new StoredOrderedMap(definition, pools, new FraserSkipList<>(KeyOrder.BYTES));
  }

  void enqueue(Attempt attempt, byte[] value, int deliveries) {
    byte[] key = QueueKeys.waiting(0, deliveries);
    Payload item = attempt.staging.draft(id, key, 0, value, 0);
    // The serial follows the predecessor's, so it is known only now. The draft shares the array.
    QueueKeys.setSerial(key, waiting.enqueue(attempt.tx, item));
    attempt.added(this, item, Claim.DATA);
    attempt.announce(this);
  }

  /** Returns the item that a dequeue would take after {@code skip} others, or null. */
  @Nullable Payload peek(Attempt attempt, int skip) {
    List<Payload> due = dueLeases(attempt, skip + 1L);
    return skip < due.size() ? due.get(skip) : waiting.peek(attempt.tx, skip - due.size());
  }

  /** Removes the next item and returns it, or null. */
  @Nullable Payload dequeue(Attempt attempt) {
    List<Payload> due = dueLeases(attempt, 1);
    if (!due.isEmpty()) {
      return leased.remove(attempt, due.get(0).key(pools));
    }
    Payload item = waiting.dequeue(attempt.tx);
    if (item != null) {
      attempt.removed(this, item.key(pools), item);
    }
    return item;
  }

  /** Puts an item that has been dequeued out on lease, and returns its key there. */
  byte[] lease(Attempt attempt, byte[] value, long deadlineMillis, int deliveries) {
    int[] number = {0};
    leased.index.scan(
        attempt.tx,
        QueueKeys.leased(deadlineMillis, 0, 0),
        QueueKeys.leased(deadlineMillis + 1, 0, 0),
        true,
        (key, item) -> {
          number[0] = QueueKeys.number(key) + 1;
          return false;
        });
    byte[] key = QueueKeys.leased(deadlineMillis, number[0], deliveries);
    leased.put(attempt, key, value, 0, Claim.MOVE);
    attempt.announce(this);
    return key;
  }

  /** Removes a leased item if the lease is its present one and still runs. */
  boolean ack(Attempt attempt, byte[] lease) {
    byte[] key = Arrays.copyOf(lease, QueueKeys.LEASED_BYTES);
    Payload item = leased.get(attempt, key);
    boolean holds =
        item != null
            && !item.isDraft()
            && attempt.versionOf(item) == QueueKeys.version(lease)
            && QueueKeys.serialOrDeadline(key) > attempt.nowMillis();
    if (holds) {
      leased.remove(attempt, key);
    }
    return holds;
  }

  /** Returns how long it is until the first lease runs out, or {@code Long.MAX_VALUE}. */
  long millisToNextLease(Attempt attempt) {
    long[] millis = {Long.MAX_VALUE};
    leased.index.scan(
        attempt.tx,
        null,
        null,
        false,
        (key, item) -> {
          millis[0] = QueueKeys.serialOrDeadline(key) - attempt.nowMillis();
          return false;
        });
    return millis[0];
  }

  private List<Payload> dueLeases(Attempt attempt, long most) {
    List<Payload> due = new ArrayList<>();
    leased.index.scan(
        attempt.tx,
        null,
        null,
        false,
        (key, item) ->
            QueueKeys.serialOrDeadline(key) <= attempt.nowMillis()
                && due.add(item)
                && due.size() < most);
    return due;
  }

  @Override
  @Nullable Payload locate(byte[] key) {
    return QueueKeys.isLeased(key)
        ? leased.locate(key)
        : waiting.find(QueueKeys.serialOrDeadline(key));
  }

  @Override
  void forEach(Consumer<Payload> visitor) {
    waiting.forEach(visitor);
    leased.forEach(visitor);
  }

  @Override
  void load(List<Payload> payloads) throws IOException {
    if (!payloads.stream().allMatch(item -> QueueKeys.isKeyLength(item.keyBytes()))) {
      throw new IOException("the queue " + Text.of(definition.name()) + " holds what is no item");
    }
    leased.load(payloads.stream().filter(StoredQueue::isLeased).toList());
    List<Payload> unsorted = payloads.stream().filter(item -> !isLeased(item)).toList();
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
    return isLeased(payload) ? leased.indexBytes(payload) : WAITING_ENTRY_BYTES;
  }

  @Override
  StoreStats.Structure describe() {
    return new StoreStats.Structure(
        definition.name(), definition.type(), waiting.size(), leased.size());
  }

  private long serialOf(Payload item) {
    return QueueKeys.serialOrDeadline(item.key(pools));
  }

  private static boolean isLeased(Payload item) {
    return item.keyBytes() == QueueKeys.LEASED_BYTES;
  }
}
