package io.txkv.redis.command;

import static io.txkv.redis.command.Flag.READ;
import static io.txkv.redis.command.Flag.WRITE;

import io.txkv.redis.data.ConsumerGroup;
import io.txkv.redis.data.ConsumerGroup.Consumer;
import io.txkv.redis.data.ConsumerGroup.Pending;
import io.txkv.redis.data.StreamId;
import io.txkv.redis.data.StreamValue.Entry;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.Reply;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** The commands that acknowledge, list and claim a group's pending entries. */
final class PendingCommands {
  /** XAUTOCLAIM looks at so many pending entries for each one that it may claim. */
  private static final int LOOKS_PER_CLAIM = 10;

  /** The options of XCLAIM. */
  private static final class ClaimOptions {
    long deliveredMillis;
    long deliveries = -1;
    boolean forces;
    boolean idsOnly;
    StreamId lastId = StreamId.MIN;

    ClaimOptions(Call call, int from) {
      long now = call.nowMillis();
      long given = -1;
      for (int at = from; at < call.count(); at++) {
        boolean hasValue = at + 1 < call.count();
        if (call.is(at, "force")) {
          forces = true;
        } else if (call.is(at, "justid")) {
          idsOnly = true;
        } else if (hasValue && call.is(at, "idle")) {
          given = now - call.integer(++at, "Invalid IDLE option argument for XCLAIM");
        } else if (hasValue && call.is(at, "time")) {
          given =
              call.keyspace()
                  .fromWallClock(call.integer(++at, "Invalid TIME option argument for XCLAIM"));
        } else if (hasValue && call.is(at, "retrycount")) {
          deliveries = call.integer(++at, "Invalid RETRYCOUNT option argument for XCLAIM");
        } else if (hasValue && call.is(at, "lastid")) {
          lastId = Streams.id(call, ++at);
        } else {
          throw RedisError.of("Unrecognized XCLAIM option '" + call.quoted(at) + "'");
        }
      }
      deliveredMillis = given < 0 || given > now ? now : given;
    }
  }

  private PendingCommands() {}

  static void addTo(CommandTable table) {
    table.group("stream");
    table.add("xack", -4, Keys.FIRST, PendingCommands::acknowledge, WRITE);
    table.add("xautoclaim", -6, Keys.FIRST, PendingCommands::claimIdle, WRITE);
    table.add("xclaim", -6, Keys.FIRST, PendingCommands::claim, WRITE);
    table.add("xpending", -3, Keys.FIRST, PendingCommands::list, READ);
  }

  private static void acknowledge(Call call) {
    ConsumerGroup group = Streams.findGroup(call, 1, 2);
    long acknowledged = 0;
    if (group != null) {
      List<StreamId> ids =
          IntStream.range(3, call.count()).mapToObj(at -> Streams.id(call, at)).toList();
      for (StreamId id : ids) {
        Pending pending = group.findPending(id);
        if (pending != null) {
          group.acknowledge(pending);
          acknowledged++;
        }
      }
      if (acknowledged > 0) {
        group.save();
      }
    }
    call.reply().integer(acknowledged);
  }

  private static void list(Call call) {
    if (call.count() == 3) {
      summarize(call.reply(), Streams.group(call, 1, 2, ""));
      return;
    } else if (call.count() < 6 || call.count() > 9) {
      throw RedisError.syntax();
    }
    int at = call.is(3, "idle") ? 5 : 3;
    long leastIdleMillis = at == 5 ? call.integer(4) : 0;
    long limit = call.integer(call.valueAfter(at + 1));
    StreamId first = Streams.rangeEnd(call, at, false);
    StreamId last = Streams.rangeEnd(call, at + 1, true);
    ConsumerGroup group = Streams.group(call, 1, 2, "");
    boolean ofOne = at + 3 < call.count();
    Consumer owner = ofOne ? group.findConsumer(call.bytes(at + 3)) : null;
    List<Pending> found =
        ofOne && owner == null
            ? List.of()
            : group.pending(
                owner, first, last, limit, pending -> idleMillis(call, pending) >= leastIdleMillis);
    Reply reply = call.reply();
    reply.array(found.size());
    for (Pending pending : found) {
      reply.array(4);
      Streams.reply(reply, pending.id());
      reply.bulk(pending.consumer());
      reply.integer(idleMillis(call, pending));
      reply.integer(pending.deliveries());
    }
  }

  private static void summarize(Reply reply, ConsumerGroup group) {
    reply.array(4);
    reply.integer(group.pendingCount());
    if (group.pendingCount() == 0) {
      reply.nil();
      reply.nil();
      reply.nilArray();
      return;
    }
    Streams.reply(reply, group.pendingEnd(false));
    Streams.reply(reply, group.pendingEnd(true));
    List<Consumer> owners =
        group.consumers().stream().filter(one -> one.pendingCount() > 0).toList();
    reply.array(owners.size());
    for (Consumer owner : owners) {
      reply.array(2);
      reply.bulk(owner.name);
      reply.text(Long.toString(owner.pendingCount()));
    }
  }

  private static void claim(Call call) {
    ConsumerGroup group = Streams.group(call, 1, 2, "");
    long leastIdleMillis = call.integer(4, "Invalid min-idle-time argument for XCLAIM");
    List<StreamId> ids = leadingIds(call, 5);
    ClaimOptions options = new ClaimOptions(call, 5 + ids.size());
    if (group.lastDeliveredId.isBefore(options.lastId)) {
      group.lastDeliveredId = options.lastId;
    }
    Consumer consumer = Streams.consumer(call, group, 3);
    List<Entry> claimed = new ArrayList<>();
    for (StreamId id : ids) {
      Pending pending = group.findPending(id);
      Entry entry = group.stream().get(id);
      if (entry == null) {
        if (pending != null) {
          group.acknowledge(pending);
        }
      } else if (pending == null ? options.forces : idleMillis(call, pending) >= leastIdleMillis) {
        long counted = (pending == null ? 1 : pending.deliveries()) + (options.idsOnly ? 0 : 1);
        long deliveries = options.deliveries >= 0 ? options.deliveries : counted;
        group.assign(id, consumer, options.deliveredMillis, deliveries);
        consumer.activeMillis = call.nowMillis();
        claimed.add(entry);
      }
    }
    group.save();
    replyClaimed(call.reply(), claimed, options.idsOnly);
  }

  private static List<StreamId> leadingIds(Call call, int from) {
    List<StreamId> ids = new ArrayList<>();
    try {
      for (int at = from; at < call.count(); at++) {
        ids.add(Streams.id(call, at));
      }
      return ids;
    } catch (RedisError firstOption) {
      return ids;
    }
  }

  private static void claimIdle(Call call) {
    long leastIdleMillis = call.integer(4, "Invalid min-idle-time argument for XAUTOCLAIM");
    StreamId first = Streams.rangeEnd(call, 5, false);
    long limit = 100;
    boolean idsOnly = false;
    for (int at = 6; at < call.count(); at++) {
      if (call.is(at, "justid")) {
        idsOnly = true;
      } else if (call.is(at, "count")) {
        limit = call.atLeast(call.valueAfter(at++), 1, "COUNT must be > 0");
        if (limit > Long.MAX_VALUE / 16) {
          throw RedisError.of("COUNT must be > 0");
        }
      } else {
        throw RedisError.syntax();
      }
    }
    ConsumerGroup group = Streams.group(call, 1, 2, "");
    Consumer consumer = Streams.consumer(call, group, 3);
    long looksLeft = limit * LOOKS_PER_CLAIM;
    List<Entry> claimed = new ArrayList<>();
    List<StreamId> deleted = new ArrayList<>();
    StreamId next = StreamId.MIN;
    for (Pending pending : group.pending(null, first, StreamId.MAX, looksLeft + 1, any -> true)) {
      if (looksLeft-- == 0 || claimed.size() + deleted.size() == limit) {
        next = pending.id();
        break;
      }
      Entry entry = group.stream().get(pending.id());
      if (entry == null) {
        group.acknowledge(pending);
        deleted.add(pending.id());
      } else if (idleMillis(call, pending) >= leastIdleMillis) {
        long deliveries = pending.deliveries() + (idsOnly ? 0 : 1);
        group.assign(pending.id(), consumer, call.nowMillis(), deliveries);
        consumer.activeMillis = call.nowMillis();
        claimed.add(entry);
      }
    }
    group.save();
    Reply reply = call.reply();
    reply.array(3);
    Streams.reply(reply, next);
    replyClaimed(reply, claimed, idsOnly);
    reply.array(deleted.size());
    deleted.forEach(id -> Streams.reply(reply, id));
  }

  private static void replyClaimed(Reply reply, List<Entry> claimed, boolean idsOnly) {
    if (idsOnly) {
      reply.array(claimed.size());
      claimed.forEach(entry -> Streams.reply(reply, entry.id()));
    } else {
      Streams.reply(reply, claimed);
    }
  }

  private static long idleMillis(Call call, Pending pending) {
    return Math.max(0, call.nowMillis() - pending.deliveredMillis());
  }
}
