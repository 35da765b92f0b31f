package io.txkv.redis.command;

import io.txkv.redis.data.ConsumerGroup;
import io.txkv.redis.data.StreamId;
import io.txkv.redis.data.StreamValue;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.Reply;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What the commands on streams share: parsing ids, finding groups, and replying with entries. */
final class Streams {
  private static final int LONGEST_ID_BYTES = 127;

  private Streams() {}

  /** Parses an id whose sequence number is 0 if it is left out. */
  static StreamId id(Call call, int index) {
    return parse(call.quoted(index), 0);
  }

  /** Like {@link #id}, but - and + stand for the least and the greatest id. */
  static StreamId idOrExtreme(Call call, int index, long missingSequence) {
    return switch (call.quoted(index)) {
      case "-" -> StreamId.MIN;
      case "+" -> StreamId.MAX;
      default -> parse(call.quoted(index), missingSequence);
    };
  }

  /** Parses the end of a range, which a parenthesis excludes, and returns the id to include. */
  static StreamId rangeEnd(Call call, int index, boolean isHigh) {
    String text = call.quoted(index);
    long missingSequence = isHigh ? -1 : 0;
    if (!text.startsWith("(") || text.length() == 1) {
      return idOrExtreme(call, index, missingSequence);
    }
    StreamId excluded = parse(text.substring(1), missingSequence);
    if (excluded.equals(isHigh ? StreamId.MIN : StreamId.MAX)) {
      throw RedisError.of("invalid " + (isHigh ? "end" : "start") + " ID for the interval");
    }
    return isHigh ? excluded.previous() : excluded.next();
  }

  static StreamId parse(String text, long missingSequence) {
    int dash = text.indexOf('-');
    try {
      if (text.length() <= LONGEST_ID_BYTES) {
        return new StreamId(
            Long.parseUnsignedLong(dash < 0 ? text : text.substring(0, dash)),
            dash < 0 ? missingSequence : Long.parseUnsignedLong(text.substring(dash + 1)));
      }
    } catch (NumberFormatException e) {
      throw invalidId();
    }
    throw invalidId();
  }

  static RedisError invalidId() {
    return RedisError.of("Invalid stream ID specified as stream command argument");
  }

  static @Nullable ConsumerGroup findGroup(Call call, int keyIndex, int groupIndex) {
    StreamValue stream = call.find(keyIndex, StreamValue.class);
    return stream == null ? null : ConsumerGroup.find(stream, call.bytes(groupIndex));
  }

  /** Returns a group, or fails with an error that ends in {@code context}. */
  static ConsumerGroup group(Call call, int keyIndex, int groupIndex, String context) {
    ConsumerGroup group = findGroup(call, keyIndex, groupIndex);
    if (group == null) {
      throw new RedisError(
          "NOGROUP No such key '%s' or consumer group '%s'%s"
              .formatted(call.quoted(keyIndex), call.quoted(groupIndex), context));
    }
    return group;
  }

  /** Returns the group of an XGROUP or XINFO subcommand, whose stream exists. */
  static ConsumerGroup groupOfSubcommand(Call call, StreamValue stream) {
    ConsumerGroup group = ConsumerGroup.find(stream, call.bytes(3));
    if (group == null) {
      throw new RedisError(
          "NOGROUP No such consumer group '%s' for key name '%s'"
              .formatted(call.quoted(3), call.quoted(2)));
    }
    return group;
  }

  /** Returns a consumer, created if need be, and notes that it has been seen. */
  static ConsumerGroup.Consumer consumer(Call call, ConsumerGroup group, int index) {
    ConsumerGroup.Consumer consumer = group.findConsumer(call.bytes(index));
    if (consumer == null) {
      consumer = group.createConsumer(call.bytes(index), call.nowMillis());
      group.stream().save();
    }
    consumer.seenMillis = call.nowMillis();
    return consumer;
  }

  static void reply(Reply reply, StreamId id) {
    reply.text(id.toString());
  }

  /** Replies with an entry. One that has no fields stands for a pending entry that was deleted. */
  static void reply(Reply reply, StreamValue.Entry entry) {
    reply.array(2);
    reply(reply, entry.id());
    if (entry.fields().isEmpty()) {
      reply.nilArray();
    } else {
      reply.bulks(entry.fields());
    }
  }

  static void reply(Reply reply, List<StreamValue.Entry> entries) {
    reply.array(entries.size());
    entries.forEach(entry -> reply(reply, entry));
  }
}
