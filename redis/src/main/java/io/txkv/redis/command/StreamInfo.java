package io.txkv.redis.command;

import static io.txkv.redis.command.Flag.READ;

import io.txkv.redis.data.ConsumerGroup;
import io.txkv.redis.data.ConsumerGroup.Consumer;
import io.txkv.redis.data.ConsumerGroup.Pending;
import io.txkv.redis.data.StreamId;
import io.txkv.redis.data.StreamValue;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.Reply;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** XINFO. */
final class StreamInfo {
  private static final int DEFAULT_LIMIT = 10;

  private StreamInfo() {}

  static void addTo(CommandTable table) {
    table.group("stream");
    table.add("xinfo|consumers", 4, Keys.SECOND, StreamInfo::consumers, READ);
    table.add("xinfo|groups", 3, Keys.SECOND, StreamInfo::groups, READ);
    table.add("xinfo|stream", -3, Keys.SECOND, StreamInfo::describe, READ);
  }

  private static StreamValue stream(Call call) {
    StreamValue stream = call.find(2, StreamValue.class);
    if (stream == null) {
      throw RedisError.noSuchKey();
    }
    return stream;
  }

  private static void consumers(Call call) {
    List<Consumer> consumers = Streams.groupOfSubcommand(call, stream(call)).consumers();
    Reply reply = call.reply();
    long now = call.nowMillis();
    reply.array(consumers.size());
    for (Consumer consumer : consumers) {
      startNamed(reply, 4, consumer.name);
      reply.field("pending", consumer.pendingCount());
      reply.field("idle", Math.max(0, now - consumer.seenMillis));
      reply.field("inactive", consumer.activeMillis < 0 ? -1 : now - consumer.activeMillis);
    }
  }

  private static void groups(Call call) {
    List<ConsumerGroup> groups = ConsumerGroup.allOf(stream(call));
    Reply reply = call.reply();
    reply.array(groups.size());
    for (ConsumerGroup group : groups) {
      startNamed(reply, 6, group.name);
      reply.field("consumers", group.consumerCount());
      reply.field("pending", group.pendingCount());
      progress(reply, group);
    }
  }

  private static void describe(Call call) {
    StreamValue stream = stream(call);
    boolean isFull = call.count() > 3;
    boolean hasLimit = call.count() == 6 && call.is(4, "count");
    if (isFull && !(call.is(3, "full") && (call.count() == 4 || hasLimit))) {
      throw call.subcommandSyntax();
    }
    long given = hasLimit ? call.integer(5) : DEFAULT_LIMIT;
    long limit = given < 0 ? DEFAULT_LIMIT : given == 0 ? Long.MAX_VALUE : given;
    List<ConsumerGroup> groups = ConsumerGroup.allOf(stream);
    Reply reply = call.reply();
    reply.map(isFull ? 9 : 10);
    reply.field("length", stream.size());
    reply.field("radix-tree-keys", 0);
    reply.field("radix-tree-nodes", 0);
    reply.field("last-generated-id", stream.lastId().toString());
    reply.field("max-deleted-entry-id", stream.greatestDeletedId().toString());
    reply.field("entries-added", stream.entriesAdded());
    reply.field("recorded-first-entry-id", stream.firstId().toString());
    if (isFull) {
      reply.text("entries");
      Streams.reply(reply, stream.range(StreamId.MIN, StreamId.MAX, false, limit));
      reply.text("groups");
      reply.array(groups.size());
      groups.forEach(group -> describeInFull(reply, group, limit));
    } else {
      reply.field("groups", groups.size());
      end(reply, "first-entry", stream, false);
      end(reply, "last-entry", stream, true);
    }
  }

  private static void end(Reply reply, String name, StreamValue stream, boolean last) {
    List<StreamValue.Entry> found = stream.range(StreamId.MIN, StreamId.MAX, last, 1);
    reply.text(name);
    if (found.isEmpty()) {
      reply.nil();
    } else {
      Streams.reply(reply, found.get(0));
    }
  }

  private static void describeInFull(Reply reply, ConsumerGroup group, long limit) {
    startNamed(reply, 7, group.name);
    progress(reply, group);
    pending(reply, group, null, limit);
    List<Consumer> consumers = group.consumers();
    reply.text("consumers");
    reply.array(consumers.size());
    for (Consumer consumer : consumers) {
      startNamed(reply, 5, consumer.name);
      reply.field("seen-time", consumer.seenMillis);
      reply.field("active-time", consumer.activeMillis);
      pending(reply, group, consumer, limit);
    }
  }

  private static void pending(
      Reply reply, ConsumerGroup group, @Nullable Consumer owner, long limit) {
    List<Pending> found = group.pending(owner, StreamId.MIN, StreamId.MAX, limit, any -> true);
    reply.field("pel-count", owner == null ? group.pendingCount() : owner.pendingCount());
    reply.text("pending");
    reply.array(found.size());
    for (Pending pending : found) {
      reply.array(owner == null ? 4 : 3);
      Streams.reply(reply, pending.id());
      if (owner == null) {
        reply.bulk(pending.consumer());
      }
      reply.integer(pending.deliveredMillis());
      reply.integer(pending.deliveries());
    }
  }

  private static void startNamed(Reply reply, int fields, byte[] name) {
    reply.map(fields);
    reply.text("name");
    reply.bulk(name);
  }

  private static void progress(Reply reply, ConsumerGroup group) {
    reply.field("last-delivered-id", group.lastDeliveredId.toString());
    boolean isCounted = group.entriesRead != ConsumerGroup.UNKNOWN;
    optional(reply, "entries-read", isCounted ? group.entriesRead : null);
    optional(reply, "lag", new Lag(group.stream()).of(group));
  }

  private static void optional(Reply reply, String name, @Nullable Long value) {
    reply.text(name);
    if (value == null) {
      reply.nil();
    } else {
      reply.integer(value);
    }
  }
}
