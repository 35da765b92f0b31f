package io.txkv.redis.command;

import static io.txkv.redis.command.Flag.BLOCKING;
import static io.txkv.redis.command.Flag.READ;
import static io.txkv.redis.command.Flag.WRITE;

import io.txkv.redis.data.ListValue;
import io.txkv.redis.data.Type;
import io.txkv.redis.resp.RedisError;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The commands on lists. */
final class ListCommands {
  private static final boolean HEAD = true;
  private static final boolean TAIL = false;

  private ListCommands() {}

  static void addTo(CommandTable table) {
    table.group("list");
    table.add(
        "blmove",
        6,
        Keys.FIRST_TWO,
        call -> move(call, end(call, 3), end(call, 4), 5),
        WRITE,
        BLOCKING);
    table.add(
        "blmpop", -5, Keys.NONE.andCountedAt(2), call -> popFromAny(call, true), WRITE, BLOCKING);
    table.add("blpop", -3, Keys.ALL_BUT_LAST, call -> popOrWait(call, HEAD), WRITE, BLOCKING);
    table.add("brpop", -3, Keys.ALL_BUT_LAST, call -> popOrWait(call, TAIL), WRITE, BLOCKING);
    table.add("brpoplpush", 4, Keys.FIRST_TWO, call -> move(call, TAIL, HEAD, 3), WRITE, BLOCKING);
    table.add("lindex", 3, Keys.FIRST, ListCommands::index, READ);
    table.add("linsert", 5, Keys.FIRST, ListCommands::insert, WRITE);
    table.add("llen", 2, Keys.FIRST, call -> call.replySize(ListValue.class), READ);
    table.add("lmove", 5, Keys.FIRST_TWO, call -> move(call, end(call, 3), end(call, 4), 0), WRITE);
    table.add("lmpop", -4, Keys.NONE.andCountedAt(1), call -> popFromAny(call, false), WRITE);
    table.add("lpop", -2, Keys.FIRST, call -> pop(call, HEAD), WRITE);
    table.add("lpos", -3, Keys.FIRST, ListCommands::position, READ);
    table.add("lpush", -3, Keys.FIRST, call -> push(call, listToWrite(call, 1), HEAD), WRITE);
    table.add("lpushx", -3, Keys.FIRST, call -> push(call, list(call), HEAD), WRITE);
    table.add("lrange", 4, Keys.FIRST, ListCommands::range, READ);
    table.add("lrem", 4, Keys.FIRST, ListCommands::remove, WRITE);
    table.add("lset", 4, Keys.FIRST, ListCommands::set, WRITE);
    table.add("ltrim", 4, Keys.FIRST, ListCommands::trim, WRITE);
    table.add("rpop", -2, Keys.FIRST, call -> pop(call, TAIL), WRITE);
    table.add("rpoplpush", 3, Keys.FIRST_TWO, call -> move(call, TAIL, HEAD, 0), WRITE);
    table.add("rpush", -3, Keys.FIRST, call -> push(call, listToWrite(call, 1), TAIL), WRITE);
    table.add("rpushx", -3, Keys.FIRST, call -> push(call, list(call), TAIL), WRITE);
  }

  private static @Nullable ListValue list(Call call) {
    return call.find(1, ListValue.class);
  }

  private static ListValue listToWrite(Call call, int index) {
    return call.database().findOrNew(call.bytes(index), Type.LIST, ListValue.class);
  }

  private static boolean end(Call call, int index) {
    return MultiPop.isFront(call, index, "left", "right");
  }

  private static void push(Call call, @Nullable ListValue list, boolean atHead) {
    if (list != null) {
      for (int at = 2; at < call.count(); at++) {
        list.push(atHead, call.bytes(at));
      }
      list.save();
    }
    call.reply().integer(list == null ? 0 : list.size());
  }

  private static void pop(Call call, boolean atHead) {
    if (call.count() > 3) {
      throw RedisError.arity(call.name());
    }
    long count = call.count() == 3 ? call.positive(2) : -1;
    ListValue list = list(call);
    if (list == null && count < 0) {
      call.reply().nil();
    } else if (list == null) {
      call.reply().nilArray();
    } else if (count < 0) {
      popOne(call, list, atHead);
    } else {
      popMany(call, list, atHead, count);
    }
  }

  private static void popOne(Call call, ListValue list, boolean atHead) {
    call.reply().bulk(list.pop(atHead));
    list.save();
  }

  private static void popMany(Call call, ListValue list, boolean atHead, long count) {
    List<byte[]> popped = new ArrayList<>();
    while (popped.size() < count && list.size() > 0) {
      popped.add(list.pop(atHead));
    }
    if (count > 0) {
      list.save();
    }
    call.reply().bulks(popped);
  }

  private static void popOrWait(Call call, boolean atHead) {
    long timeoutMillis = call.timeoutInSeconds(call.count() - 1);
    List<byte[]> keys = call.slice(1, call.count() - 1);
    ListValue list = firstWithElements(call, keys);
    if (list == null) {
      call.block(keys, Type.LIST, timeoutMillis);
    } else {
      popOne(call, list, atHead);
    }
  }

  private static void popFromAny(Call call, boolean blocks) {
    MultiPop pop = MultiPop.parse(call, blocks, "left", "right");
    ListValue list = firstWithElements(call, pop.keys());
    if (list != null) {
      popMany(call, list, pop.atFront(), pop.count());
    } else if (blocks) {
      call.block(pop.keys(), Type.LIST, pop.timeoutMillis());
    } else {
      call.reply().nilArray();
    }
  }

  /** Finds the first list that exists, and starts a reply of two elements with its key. */
  private static @Nullable ListValue firstWithElements(Call call, List<byte[]> keys) {
    for (byte[] key : keys) {
      ListValue list = call.findAwaited(key, ListValue.class);
      if (list != null) {
        call.reply().array(2);
        call.reply().bulk(key);
        return list;
      }
    }
    return null;
  }

  /** Moves an element. The index of the timeout is 0 if the command does not block. */
  private static void move(Call call, boolean fromHead, boolean toHead, int timeoutIndex) {
    long timeoutMillis = timeoutIndex == 0 ? 0 : call.timeoutInSeconds(timeoutIndex);
    ListValue source = call.findAwaited(call.bytes(1), ListValue.class);
    if (source == null && timeoutIndex != 0 && call.mayBlock()) {
      call.block(call.slice(1, 2), Type.LIST, timeoutMillis);
    } else if (source == null) {
      call.reply().nil();
    } else {
      boolean rotates = Arrays.equals(call.bytes(1), call.bytes(2));
      ListValue target = rotates ? source : listToWrite(call, 2);
      byte[] element = source.pop(fromHead);
      target.push(toHead, element);
      source.save();
      if (!rotates) {
        target.save();
      }
      call.reply().bulk(element);
    }
  }

  /** Returns the index that the second argument means, or a negative number if it is outside. */
  private static long indexIn(Call call, ListValue list) {
    long index = call.integer(2);
    return index < 0 ? index + list.size() : index < list.size() ? index : -1;
  }

  private static void index(Call call) {
    ListValue list = list(call);
    long index = list == null ? -1 : indexIn(call, list);
    call.reply().bulk(list == null || index < 0 ? null : list.get(index));
  }

  private static void set(Call call) {
    ListValue list = list(call);
    if (list == null) {
      throw RedisError.noSuchKey();
    }
    long index = indexIn(call, list);
    if (index < 0) {
      throw RedisError.of("index out of range");
    }
    list.set(index, call.bytes(3));
    list.save();
    call.reply().ok();
  }

  private static void range(Call call) {
    long first = call.integer(2);
    long last = call.integer(3);
    ListValue list = list(call);
    Span span = Span.of(first, last, list == null ? 0 : list.size());
    call.reply().bulks(list == null ? List.of() : list.range(span.from(), span.to()));
  }

  private static void trim(Call call) {
    long first = call.integer(2);
    long last = call.integer(3);
    ListValue list = list(call);
    if (list != null) {
      Span kept = Span.of(first, last, list.size());
      list.trim(kept.from(), kept.to());
      list.save();
    }
    call.reply().ok();
  }

  private static void insert(Call call) {
    boolean before = MultiPop.isFront(call, 2, "before", "after");
    ListValue list = list(call);
    List<Long> pivot =
        list == null ? List.of() : search(list, call.bytes(3), false, 1, list.size());
    if (list == null || pivot.isEmpty()) {
      call.reply().integer(list == null ? 0 : -1);
      return;
    }
    list.insert(pivot.get(0) + (before ? 0 : 1), call.bytes(4));
    list.save();
    call.reply().integer(list.size());
  }

  private static void remove(Call call) {
    long count = call.integer(2);
    ListValue list = list(call);
    long wanted = count == 0 || count == Long.MIN_VALUE ? Long.MAX_VALUE : Math.abs(count);
    List<Long> found =
        list == null ? List.of() : search(list, call.bytes(3), count < 0, wanted, list.size());
    if (list != null && !found.isEmpty()) {
      Collections.sort(found);
      list.removeAll(found);
      list.save();
    }
    call.reply().integer(found.size());
  }

  private static void position(Call call) {
    long rank = 1;
    long count = -1;
    long mostCompared = 0;
    for (int at = 3; at < call.count(); at += 2) {
      int value = call.valueAfter(at);
      switch (call.option(at)) {
        case "rank" -> rank = call.between(value, -Long.MAX_VALUE, Long.MAX_VALUE);
        case "count" -> count = call.atLeast(value, 0, "COUNT can't be negative");
        case "maxlen" -> mostCompared = call.atLeast(value, 0, "MAXLEN can't be negative");
        default -> throw RedisError.syntax();
      }
      if (rank == 0) {
        throw RedisError.of(
            "RANK can't be zero: use 1 to start from the first match, 2 from the second ... or use"
                + " negative to start from the end of the list");
      }
    }
    ListValue list = list(call);
    List<Long> found = List.of();
    if (list != null) {
      long skipped = Math.min(Math.abs(rank) - 1, list.size());
      long wanted = count == 0 ? list.size() : Math.min(Math.abs(count), list.size());
      long compared = mostCompared == 0 ? list.size() : Math.min(mostCompared, list.size());
      found = search(list, call.bytes(2), rank < 0, skipped + wanted, compared);
      found = found.subList((int) Math.min(skipped, found.size()), found.size());
    }
    if (count >= 0) {
      call.reply().array(found.size());
    } else if (found.isEmpty()) {
      call.reply().nil();
    }
    found.forEach(call.reply()::integer);
  }

  /** Returns up to {@code wanted} indexes of an element, among so many from one end. */
  private static List<Long> search(
      ListValue list, byte[] element, boolean fromTail, long wanted, long compared) {
    List<Long> found = new ArrayList<>();
    long from = fromTail ? list.size() - compared : 0;
    list.visit(
        from,
        from + compared,
        fromTail,
        (index, other) ->
            !Arrays.equals(element, other) || (found.add(index) && found.size() < wanted));
    return found;
  }
}
