package io.txkv.redis.data;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A consumer group of a stream, with its consumers and its pending entries. Groups and consumers
 * have numbers that are never reused, so what a destroyed group leaves to the sweeper cannot show
 * up in a new one of the same name. After the stream's id, the keys and records are:
 *
 * <pre>
 * GROUP, name                                  -> number, last id, entries read, pending, consumers
 * OF_GROUP, number, CONSUMER, name             -> number, time seen, time active, pending
 * OF_GROUP, number, PENDING, id                -> time delivered, deliveries, consumer's name
 * OF_GROUP, number, OWNED, consumer number, id -> nothing
 * </pre>
 */
public final class ConsumerGroup {
  /** Stands for a count of entries read, or a lag, that cannot be known. */
  public static final long UNKNOWN = -1;

  private static final byte GROUP = 'g';
  private static final byte OF_GROUP = 'o';
  private static final byte CONSUMER = 'c';
  private static final byte PENDING = 'p';
  private static final byte OWNED = 'w';
  private static final int INNER_PREFIX_BYTES = Items.PREFIX_BYTES + Long.BYTES + 1;

  /** A consumer. {@link ConsumerGroup#save} stores its changes. */
  public static final class Consumer {
    public final byte[] name;

    /** When it last tried to read or claim. */
    public long seenMillis;

    /** When it last got an entry, or -1. */
    public long activeMillis = -1;

    private final long number;
    private long pendingCount;
    private boolean isNew;

    private Consumer(byte[] name, long number) {
      this.name = name;
      this.number = number;
    }

    public long pendingCount() {
      return pendingCount;
    }

    /** Returns whether this command created it. */
    public boolean isNew() {
      return isNew;
    }
  }

  /** An entry that has been delivered and not acknowledged. */
  @SuppressWarnings("ArrayRecordComponent")
  public record Pending(StreamId id, long deliveredMillis, long deliveries, byte[] consumer) {}

  public final byte[] name;
  public StreamId lastDeliveredId = StreamId.MIN;

  /** How many of the stream's entries ever added are at or below the last delivered id. */
  public long entriesRead;

  private final StreamValue stream;
  private final Items items;
  private final long number;
  private final Map<ByteBuffer, Consumer> inUse = new LinkedHashMap<>();
  private long pendingCount;
  private long consumerCount;

  private ConsumerGroup(StreamValue stream, byte[] name, long number) {
    this.stream = stream;
    this.items = stream.items;
    this.name = name;
    this.number = number;
  }

  public static @Nullable ConsumerGroup find(StreamValue stream, byte[] name) {
    byte[] record = stream.items.get(groupKey(stream, name));
    return record == null ? null : decode(stream, name, record);
  }

  /** Returns a new group, which exists once it is saved. */
  public static ConsumerGroup create(StreamValue stream, byte[] name) {
    return new ConsumerGroup(stream, name, stream.newNumber());
  }

  /** Returns a stream's groups, by name. */
  public static List<ConsumerGroup> allOf(StreamValue stream) {
    List<ConsumerGroup> groups = new ArrayList<>();
    stream.items.scan(
        stream.prefix(GROUP),
        (key, entry) ->
            groups.add(
                decode(stream, Items.tail(key, Items.PREFIX_BYTES), stream.items.read(entry))));
    return groups;
  }

  public StreamValue stream() {
    return stream;
  }

  public long pendingCount() {
    return pendingCount;
  }

  public long consumerCount() {
    return consumerCount;
  }

  /** Stores the group, and the consumers that this object has looked up or created. */
  public void save() {
    for (Consumer consumer : inUse.values()) {
      ByteBuffer record = ByteBuffer.allocate(4 * Long.BYTES).putLong(consumer.number);
      record.putLong(consumer.seenMillis).putLong(consumer.activeMillis);
      items.putBookkeeping(
          consumerKey(consumer.name), record.putLong(consumer.pendingCount).array());
    }
    ByteBuffer record = ByteBuffer.allocate(4 * Long.BYTES + StreamId.BYTES).putLong(number);
    lastDeliveredId.putIn(record).putLong(entriesRead).putLong(pendingCount).putLong(consumerCount);
    items.putBookkeeping(groupKey(stream, name), record.array());
  }

  public void destroy() {
    items.remove(groupKey(stream, name));
    items.discard(stream.itemKey(OF_GROUP, Long.BYTES).putLong(number).array());
  }

  public @Nullable Consumer findConsumer(byte[] consumerName) {
    Consumer consumer = inUse.get(ByteBuffer.wrap(consumerName));
    byte[] record = consumer == null ? items.get(consumerKey(consumerName)) : null;
    return record == null ? consumer : use(decodeConsumer(consumerName, record));
  }

  /** Adds a consumer. The stream must be saved too, since its header numbers them. */
  public Consumer createConsumer(byte[] consumerName, long nowMillis) {
    Consumer consumer = new Consumer(consumerName, stream.newNumber());
    consumer.seenMillis = nowMillis;
    consumer.isNew = true;
    consumerCount++;
    return use(consumer);
  }

  /** Deletes a consumer with its pending entries. */
  public void deleteConsumer(Consumer consumer) {
    pending(consumer, StreamId.MIN, StreamId.MAX, Long.MAX_VALUE, any -> true)
        .forEach(this::acknowledge);
    inUse.remove(ByteBuffer.wrap(consumer.name));
    items.remove(consumerKey(consumer.name));
    consumerCount--;
  }

  /** Returns the stored consumers by name, to read only. */
  public List<Consumer> consumers() {
    List<Consumer> consumers = new ArrayList<>();
    items.scan(
        innerKey(CONSUMER, 0).array(),
        (key, entry) ->
            consumers.add(decodeConsumer(Items.tail(key, INNER_PREFIX_BYTES), items.read(entry))));
    return consumers;
  }

  public @Nullable Pending findPending(StreamId id) {
    byte[] record = items.get(pendingKey(null, id));
    return record == null ? null : decodePending(id, record);
  }

  /**
   * Returns the first {@code limit} wanted entries between two ids, both included, that are pending
   * for a consumer, or for any if it is null.
   */
  public List<Pending> pending(
      @Nullable Consumer owner,
      StreamId first,
      StreamId last,
      long limit,
      Predicate<Pending> wanted) {
    List<Pending> found = new ArrayList<>();
    byte[] end = Items.after(pendingKey(owner, last));
    byte[] from = pendingKey(owner, first);
    while (found.size() < limit) {
      List<byte[]> keys = items.keys(from, end, Math.min(limit - found.size(), 256));
      if (keys.isEmpty()) {
        break;
      }
      for (byte[] key : keys) {
        Pending pending = Objects.requireNonNull(findPending(StreamId.endOf(key)));
        if (wanted.test(pending)) {
          found.add(pending);
        }
      }
      from = Items.after(keys.get(keys.size() - 1));
    }
    return found;
  }

  /** Returns the least or greatest pending id of a group that has one. */
  public StreamId pendingEnd(boolean greatest) {
    StreamId[] id = {StreamId.MIN};
    byte[] prefix = innerKey(PENDING, 0).array();
    items.scan(
        prefix,
        Items.beyond(prefix),
        greatest,
        (key, entry) -> {
          id[0] = StreamId.endOf(key);
          return false;
        });
    return id[0];
  }

  /** Makes an entry pending for a consumer, and no longer for any other. */
  public void assign(StreamId id, Consumer owner, long deliveredMillis, long deliveries) {
    ByteBuffer record = ByteBuffer.allocate(2 * Long.BYTES + owner.name.length);
    record.putLong(deliveredMillis).putLong(deliveries).put(owner.name);
    var replaced = items.put(pendingKey(null, id), record.array());
    Pending old = replaced == null ? null : decodePending(id, items.read(replaced));
    if (old == null) {
      pendingCount++;
    } else if (Arrays.equals(old.consumer, owner.name)) {
      return;
    } else {
      disown(old);
    }
    items.put(pendingKey(owner, id), Items.EMPTY);
    owner.pendingCount++;
  }

  public void acknowledge(Pending pending) {
    items.remove(pendingKey(null, pending.id));
    pendingCount--;
    disown(pending);
  }

  private void disown(Pending pending) {
    Consumer owner = Objects.requireNonNull(findConsumer(pending.consumer));
    items.remove(pendingKey(owner, pending.id));
    owner.pendingCount--;
  }

  private Consumer use(Consumer consumer) {
    inUse.put(ByteBuffer.wrap(consumer.name), consumer);
    return consumer;
  }

  private static byte[] groupKey(StreamValue stream, byte[] name) {
    Keyspace.checkLength("group's name", name.length, Items.MOST_NAME_BYTES);
    return stream.itemKey(GROUP, name.length).put(name).array();
  }

  private byte[] consumerKey(byte[] consumerName) {
    Keyspace.checkLength("consumer's name", consumerName.length, Items.MOST_NAME_BYTES);
    return innerKey(CONSUMER, consumerName.length).put(consumerName).array();
  }

  private byte[] pendingKey(@Nullable Consumer owner, StreamId id) {
    return id.putIn(
            owner == null
                ? innerKey(PENDING, StreamId.BYTES)
                : innerKey(OWNED, Long.BYTES + StreamId.BYTES).putLong(owner.number))
        .array();
  }

  private ByteBuffer innerKey(byte kind, int moreBytes) {
    return stream.itemKey(OF_GROUP, Long.BYTES + 1 + moreBytes).putLong(number).put(kind);
  }

  private static ConsumerGroup decode(StreamValue stream, byte[] name, byte[] record) {
    ByteBuffer in = ByteBuffer.wrap(record);
    ConsumerGroup group = new ConsumerGroup(stream, name, in.getLong());
    group.lastDeliveredId = new StreamId(in.getLong(), in.getLong());
    group.entriesRead = in.getLong();
    group.pendingCount = in.getLong();
    group.consumerCount = in.getLong();
    return group;
  }

  private static Consumer decodeConsumer(byte[] name, byte[] record) {
    ByteBuffer in = ByteBuffer.wrap(record);
    Consumer consumer = new Consumer(name, in.getLong());
    consumer.seenMillis = in.getLong();
    consumer.activeMillis = in.getLong();
    consumer.pendingCount = in.getLong();
    return consumer;
  }

  private static Pending decodePending(StreamId id, byte[] record) {
    ByteBuffer in = ByteBuffer.wrap(record);
    return new Pending(id, in.getLong(), in.getLong(), Items.tail(record, in.position()));
  }
}
