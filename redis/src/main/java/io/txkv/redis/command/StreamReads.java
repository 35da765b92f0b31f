package io.txkv.redis.command;

import static io.txkv.redis.command.Flag.BLOCKING;
import static io.txkv.redis.command.Flag.READ;
import static io.txkv.redis.command.Flag.WRITE;

import io.txkv.redis.data.ConsumerGroup;
import io.txkv.redis.data.ConsumerGroup.Consumer;
import io.txkv.redis.data.ConsumerGroup.Pending;
import io.txkv.redis.data.StreamId;
import io.txkv.redis.data.StreamValue;
import io.txkv.redis.data.StreamValue.Entry;
import io.txkv.redis.data.Type;
import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.Reply;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** XREAD and XREADGROUP. */
final class StreamReads {
  /** Stands for "&gt;": the entries that the group has not been given yet. */
  private static final StreamId UNDELIVERED = StreamId.MAX;

  private final Call call;
  private final boolean asGroup;
  private long limit = Long.MAX_VALUE;
  private long timeoutMillis = -1;
  private boolean tracksPending = true;
  private int groupIndex;
  private int firstKey;
  private int keyCount;

  private StreamReads(Call call, boolean asGroup) {
    this.call = call;
    this.asGroup = asGroup;
    for (int at = 1; firstKey == 0; at++) {
      int left = call.count() - at - 1;
      if (call.is(at, "block") && left > 0) {
        timeoutMillis = call.timeoutInMillis(++at);
      } else if (call.is(at, "count") && left > 0) {
        limit = call.integer(++at) > 0 ? call.integer(at) : Long.MAX_VALUE;
      } else if (call.is(at, "streams") && left > 0) {
        firstKey = at + 1;
        keyCount = pairs(left);
      } else if (call.is(at, "group") && left > 1) {
        checkIsGroupRead("GROUP");
        groupIndex = at + 1;
        at += 2;
      } else if (call.is(at, "noack")) {
        checkIsGroupRead("NOACK");
        tracksPending = false;
      } else {
        throw RedisError.syntax();
      }
    }
    if (asGroup && groupIndex == 0) {
      throw RedisError.of("Missing GROUP option for XREADGROUP");
    }
  }

  static void addTo(CommandTable table) {
    table.group("stream");
    table.add(
        "xread",
        -4,
        Keys.NONE.andHalfAfter("streams", 1),
        call -> new StreamReads(call, false).run(),
        READ,
        BLOCKING);
    table.add(
        "xreadgroup",
        -7,
        Keys.NONE.andHalfAfter("streams", 4),
        call -> new StreamReads(call, true).run(),
        WRITE,
        BLOCKING);
  }

  private void run() {
    List<StreamId> starts = new ArrayList<>();
    for (int key = firstKey; key < firstKey + keyCount; key++) {
      starts.add(start(key));
    }
    Map<Integer, List<Entry>> found = new LinkedHashMap<>();
    for (int key = firstKey; key < firstKey + keyCount; key++) {
      StreamId start = starts.get(key - firstKey);
      List<Entry> entries = asGroup ? readAsGroup(key, start) : read(key, start);
      if (!entries.isEmpty() || (asGroup && !start.equals(UNDELIVERED))) {
        found.put(key, entries);
      }
    }
    if (!found.isEmpty()) {
      reply(found);
    } else if (timeoutMillis >= 0) {
      block(starts);
    } else {
      call.reply().nilArray();
    }
  }

  /** Checks a key and its id, and returns the id that the entries must be above. */
  private StreamId start(int key) {
    StreamValue stream = asGroup ? group(key).stream() : stream(key);
    int index = key + keyCount;
    if (call.is(index, "$")) {
      if (asGroup) {
        throw RedisError.of(
            "The $ ID is meaningless in the context of XREADGROUP: you want to read the history of"
                + " this consumer by specifying a proper ID, or use the > ID to get new messages."
                + " The $ ID would just return an empty result set.");
      }
      return stream == null ? StreamId.MIN : stream.lastId();
    } else if (call.is(index, ">")) {
      if (!asGroup) {
        throw RedisError.of(
            "The > ID can be specified only when calling XREADGROUP using the GROUP <group>"
                + " <consumer> option.");
      }
      return UNDELIVERED;
    }
    return Streams.id(call, index);
  }

  private @Nullable StreamValue stream(int key) {
    return call.findAwaited(call.bytes(key), StreamValue.class);
  }

  private ConsumerGroup group(int key) {
    return Streams.group(call, key, groupIndex, " in XREADGROUP with GROUP option");
  }

  private List<Entry> read(int key, StreamId start) {
    StreamValue stream = stream(key);
    return stream == null ? List.of() : stream.after(start, limit);
  }

  private List<Entry> readAsGroup(int key, StreamId start) {
    ConsumerGroup group = group(key);
    Consumer consumer = Streams.consumer(call, group, groupIndex + 1);
    List<Entry> entries =
        start.equals(UNDELIVERED) ? deliver(group, consumer) : redeliver(group, consumer, start);
    // Every new entry wakes all the group's readers. Those that find nothing need not write.
    if (!entries.isEmpty() || call.execution().mode() != Execution.Mode.WOKEN || consumer.isNew()) {
      group.save();
    }
    return entries;
  }

  private List<Entry> deliver(ConsumerGroup group, Consumer consumer) {
    List<Entry> entries = group.stream().after(group.lastDeliveredId, limit);
    if (!entries.isEmpty()) {
      Lag lag = new Lag(group.stream());
      for (Entry entry : entries) {
        lag.advance(group, entry.id());
        if (tracksPending) {
          group.assign(entry.id(), consumer, call.nowMillis(), 1);
          consumer.activeMillis = call.nowMillis();
        }
      }
    }
    return entries;
  }

  private List<Entry> redeliver(ConsumerGroup group, Consumer consumer, StreamId start) {
    List<Entry> entries = new ArrayList<>();
    for (Pending pending :
        group.pending(consumer, start.next(), StreamId.MAX, limit, any -> true)) {
      Entry entry = group.stream().get(pending.id());
      if (entry != null) {
        group.assign(pending.id(), consumer, call.nowMillis(), pending.deliveries() + 1);
      }
      entries.add(entry != null ? entry : new Entry(pending.id(), List.of()));
    }
    return entries;
  }

  private void reply(Map<Integer, List<Entry>> found) {
    Reply reply = call.reply();
    if (reply.protocol() == 3) {
      reply.map(found.size());
    } else {
      reply.array(found.size());
    }
    found.forEach(
        (key, entries) -> {
          if (reply.protocol() == 2) {
            reply.array(2);
          }
          reply.bulk(call.bytes(key));
          Streams.reply(reply, entries);
        });
  }

  /** The command is tried again with the ids that "$" stands for now. */
  private void block(List<StreamId> starts) {
    byte[][] arguments = call.from(0).toArray(new byte[0][]);
    for (int i = 0; i < keyCount && !asGroup; i++) {
      arguments[firstKey + keyCount + i] = Latin1.bytes(starts.get(i).toString());
    }
    List<byte[]> keys = call.slice(firstKey, firstKey + keyCount);
    call.block(new Block(keys, Type.STREAM, timeoutMillis, arguments));
  }

  private int pairs(int arguments) {
    if (arguments % 2 != 0) {
      throw RedisError.of(
          "Unbalanced '%s' list of streams: for each stream key an ID or '%s' must be specified."
              .formatted(call.name(), asGroup ? ">" : "$"));
    }
    return arguments / 2;
  }

  private void checkIsGroupRead(String option) {
    if (!asGroup) {
      throw RedisError.of(
          "The " + option + " option is only supported by XREADGROUP. You called XREAD instead.");
    }
  }
}
