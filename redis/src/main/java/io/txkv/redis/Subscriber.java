package io.txkv.redis;

import io.txkv.redis.Channels.Kind;
import io.txkv.redis.resp.ReplyBuffer;
import io.txkv.redis.resp.TransactionFailed;
import io.txkv.store.Limits;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A session's subscriptions, and the messages that wait for it. Any thread may {@link #offer} one.
 * A publisher never waits: a subscriber that falls too far behind is disconnected.
 */
final class Subscriber {
  /** The most bytes of messages that may wait, and the most that subscriptions may take. */
  static final int LIMIT_BYTES = Limits.TRANSACTION_BYTES;

  private static final int MESSAGE_BYTES = 128;
  private static final int SUBSCRIPTION_BYTES = 400;

  /** A message for the subscription {@code name}, published on a state of {@code epoch}. */
  @SuppressWarnings("ArrayRecordComponent")
  record Message(Kind kind, String name, byte[] channel, byte[] payload, long epoch) {
    long heapBytes() {
      return MESSAGE_BYTES + (long) channel.length + payload.length;
    }
  }

  private final Channels channels;
  private final Host host;
  private final Map<Kind, Set<String>> names = new EnumMap<>(Kind.class);
  private final Queue<Message> inbox = new ConcurrentLinkedQueue<>();
  private final AtomicLong inboxBytes = new AtomicLong();
  private volatile boolean hasOverflowed;
  private long subscriptionBytes;
  private long epoch;

  Subscriber(Channels channels, Host host) {
    this.channels = channels;
    this.host = host;
    for (Kind kind : Kind.values()) {
      names.put(kind, new LinkedHashSet<>());
    }
  }

  boolean isSubscribed() {
    return subscriptionBytes > 0;
  }

  long heldBytes() {
    return subscriptionBytes;
  }

  long undeliveredBytes() {
    return Math.max(0, inboxBytes.get());
  }

  long epoch() {
    return epoch;
  }

  Set<String> names(Kind kind) {
    return Objects.requireNonNull(names.get(kind));
  }

  /** Fails unless there is room for subscriptions to all these names. */
  void checkRoom(List<byte[]> more) {
    long bytes = more.stream().mapToLong(name -> SUBSCRIPTION_BYTES + name.length).sum();
    if (subscriptionBytes + bytes > LIMIT_BYTES) {
      throw TransactionFailed.tooLarge(
          "the connection's subscriptions would take over " + (LIMIT_BYTES >> 20) + " MiB");
    }
  }

  void subscribe(Kind kind, String name) {
    if (names(kind).add(name)) {
      subscriptionBytes += SUBSCRIPTION_BYTES + name.length();
      channels.subscribe(kind, name, this);
    }
  }

  void unsubscribe(Kind kind, String name) {
    if (names(kind).remove(name)) {
      subscriptionBytes -= SUBSCRIPTION_BYTES + name.length();
      channels.unsubscribe(kind, name, this);
    }
  }

  void unsubscribeAll() {
    names.forEach((kind, all) -> List.copyOf(all).forEach(name -> unsubscribe(kind, name)));
  }

  void offer(Message message) {
    if (hasOverflowed) {
      return;
    }
    // The count goes up after the message is there, so whoever raises it from 0 or less wakes.
    inbox.add(message);
    long before = inboxBytes.getAndAdd(message.heapBytes());
    if (before > LIMIT_BYTES) {
      hasOverflowed = true;
      inbox.clear();
      host.disconnect("it left over " + (LIMIT_BYTES >> 20) + " MiB of published messages unread");
    } else if (before <= 0) {
      host.wake();
    }
  }

  /** Writes waiting messages until there are none, or the buffer has so many bytes. */
  void deliver(ReplyBuffer replies, int enoughBytes) {
    while (replies.length() < enoughBytes && inboxBytes.get() > 0 && !hasOverflowed) {
      Message message = inbox.poll();
      if (message == null) {
        return;
      }
      inboxBytes.addAndGet(-message.heapBytes());
      if (names(message.kind).contains(message.name)) {
        epoch = Math.max(epoch, message.epoch);
        replies.mark();
        replies.push(message.kind == Kind.PATTERN ? 4 : 3);
        replies.text(message.kind.prefix + "message");
        if (message.kind == Kind.PATTERN) {
          replies.text(message.name);
        }
        replies.bulk(message.channel);
        replies.bulk(message.payload);
      }
    }
  }
}
