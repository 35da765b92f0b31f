package io.txkv.redis.command;

import static io.txkv.redis.command.Flag.READ;
import static io.txkv.redis.command.Flag.WRITE;

import io.txkv.redis.data.StreamId;
import io.txkv.redis.data.StreamValue;
import io.txkv.redis.data.Type;
import io.txkv.redis.resp.RedisError;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The commands that add, list and remove the entries of streams. */
final class StreamCommands {
  /** The options of XADD and XTRIM. An approximate trim is exact here, up to its LIMIT. */
  private static final class Options {
    private static final long DEFAULT_APPROXIMATE_LIMIT = 10_000;

    /** The index of the first argument after the options. */
    int end = 2;

    boolean createsStream = true;

    private boolean trims;
    private boolean isApproximate;
    private long mostEntries;
    private @Nullable StreamId leastId;
    private long limit = -1;

    Options(Call call, boolean adds) {
      for (; end < call.count(); end++) {
        boolean hasValue = end + 1 < call.count();
        if (hasValue && (call.is(end, "maxlen") || call.is(end, "minid"))) {
          parseThreshold(call);
        } else if (hasValue && call.is(end, "limit")) {
          limit = notNegative(call, ++end, "LIMIT");
        } else if (adds && call.is(end, "nomkstream")) {
          createsStream = false;
        } else if (adds) {
          break;
        } else {
          throw RedisError.syntax();
        }
      }
    }

    void check(boolean adds) {
      if (limit > 0 && !trims) {
        throw RedisError.of(
            "syntax error, LIMIT cannot be used without specifying a trimming strategy");
      } else if (!adds && !trims) {
        throw RedisError.of("syntax error, XTRIM must be called with a trimming strategy");
      } else if (limit >= 0 && !isApproximate) {
        throw RedisError.of("syntax error, LIMIT cannot be used without the special ~ option");
      }
    }

    int trim(StreamValue stream) {
      long most = limit < 0 && isApproximate ? DEFAULT_APPROXIMATE_LIMIT : limit;
      long excess = leastId != null ? stream.size() : stream.size() - mostEntries;
      return trims ? stream.trim(leastId, most > 0 ? Math.min(most, excess) : excess) : 0;
    }

    private void parseThreshold(Call call) {
      if (trims) {
        throw RedisError.of(
            "syntax error, MAXLEN and MINID options at the same time are not compatible");
      }
      trims = true;
      boolean byLength = call.is(end++, "maxlen");
      if (end + 1 < call.count() && (call.is(end, "~") || call.is(end, "="))) {
        isApproximate = call.is(end++, "~");
      }
      if (byLength) {
        mostEntries = notNegative(call, end, "MAXLEN");
      } else {
        leastId = Streams.id(call, end);
      }
    }

    private static long notNegative(Call call, int index, String option) {
      if (call.integer(index) < 0) {
        throw RedisError.of("The " + option + " argument must be >= 0.");
      }
      return call.integer(index);
    }
  }

  private StreamCommands() {}

  static void addTo(CommandTable table) {
    table.group("stream");
    table.add("xadd", -5, Keys.FIRST, StreamCommands::add, WRITE);
    table.add("xdel", -3, Keys.FIRST, StreamCommands::delete, WRITE);
    table.add("xlen", 2, Keys.FIRST, call -> call.replySize(StreamValue.class), READ);
    table.add("xrange", -4, Keys.FIRST, call -> range(call, false), READ);
    table.add("xrevrange", -4, Keys.FIRST, call -> range(call, true), READ);
    table.add("xsetid", -3, Keys.FIRST, StreamCommands::setId, WRITE);
    table.add("xtrim", -4, Keys.FIRST, StreamCommands::trim, WRITE);
  }

  private static void add(Call call) {
    Options options = new Options(call, true);
    String wanted = options.end < call.count() ? call.quoted(options.end) : "*";
    boolean choosesSequence = wanted.endsWith("-*") && wanted.indexOf('-') == wanted.length() - 2;
    StreamId given =
        wanted.equals("*")
            ? null
            : Streams.parse(wanted.substring(0, wanted.length() - (choosesSequence ? 2 : 0)), 0);
    options.check(true);
    if (call.count() - options.end < 3) {
      throw RedisError.arity(call.name());
    }
    call.checkPairsFrom(options.end + 1);
    if (StreamId.MIN.equals(given) && !choosesSequence) {
      throw RedisError.of("The ID specified in XADD must be greater than 0-0");
    }
    StreamValue stream =
        options.createsStream
            ? call.database().findOrNew(call.bytes(1), Type.STREAM, StreamValue.class)
            : call.find(1, StreamValue.class);
    if (stream == null) {
      call.reply().nil();
      return;
    }
    StreamId id = nextId(call, stream.lastId(), given, choosesSequence);
    stream.add(id, call.from(options.end + 1));
    options.trim(stream);
    stream.save();
    Streams.reply(call.reply(), id);
  }

  private static StreamId nextId(
      Call call, StreamId last, @Nullable StreamId given, boolean choosesSequence) {
    if (last.equals(StreamId.MAX)) {
      throw RedisError.of(
          "The stream has exhausted the last possible ID, unable to add more items");
    } else if (given == null) {
      StreamId now = new StreamId(call.keyspace().toWallClock(call.nowMillis()), 0);
      return last.isBefore(now) ? now : last.next();
    }
    boolean follows = choosesSequence && given.millis() == last.millis();
    StreamId id = follows ? new StreamId(last.millis(), last.sequence() + 1) : given;
    if (!last.isBefore(id)) {
      throw RedisError.of(
          "The ID specified in XADD is equal or smaller than the target stream top item");
    }
    return id;
  }

  private static void trim(Call call) {
    Options options = new Options(call, false);
    options.check(false);
    StreamValue stream = call.find(1, StreamValue.class);
    int trimmed = stream == null ? 0 : options.trim(stream);
    if (stream != null && trimmed > 0) {
      stream.save();
    }
    call.reply().integer(trimmed);
  }

  private static void delete(Call call) {
    StreamValue stream = call.find(1, StreamValue.class);
    long deleted = 0;
    if (stream != null) {
      List<StreamId> ids =
          IntStream.range(2, call.count()).mapToObj(at -> Streams.id(call, at)).toList();
      for (StreamId id : ids) {
        deleted += stream.delete(id) ? 1 : 0;
      }
      if (deleted > 0) {
        stream.save();
      }
    }
    call.reply().integer(deleted);
  }

  private static void range(Call call, boolean reverse) {
    StreamId first = Streams.rangeEnd(call, reverse ? 3 : 2, false);
    StreamId last = Streams.rangeEnd(call, reverse ? 2 : 3, true);
    long limit = Long.MAX_VALUE;
    for (int at = 4; at < call.count(); at += 2) {
      if (!call.is(at, "count")) {
        throw RedisError.syntax();
      }
      limit = call.integer(call.valueAfter(at));
    }
    StreamValue stream = call.find(1, StreamValue.class);
    if (stream != null && limit <= 0) {
      call.reply().nilArray();
    } else {
      Streams.reply(
          call.reply(), stream == null ? List.of() : stream.range(first, last, reverse, limit));
    }
  }

  private static void setId(Call call) {
    StreamId id = Streams.id(call, 2);
    long entriesAdded = -1;
    StreamId greatestDeleted = StreamId.MIN;
    for (int at = 3; at < call.count(); at += 2) {
      int value = call.valueAfter(at);
      if (call.is(at, "entriesadded")) {
        entriesAdded = call.integer(value);
        if (entriesAdded < 0) {
          throw RedisError.of("entries_added must be positive");
        }
      } else if (call.is(at, "maxdeletedid")) {
        greatestDeleted = Streams.id(call, value);
        checkNotBelow(id, greatestDeleted, "the provided max_deleted_entry_id");
      } else {
        throw RedisError.syntax();
      }
    }
    StreamValue stream = call.find(1, StreamValue.class);
    if (stream == null) {
      throw RedisError.noSuchKey();
    }
    checkNotBelow(id, stream.greatestDeletedId(), "current max_deleted_entry_id");
    for (StreamValue.Entry top : stream.range(StreamId.MIN, StreamId.MAX, true, 1)) {
      checkNotBelow(id, top.id(), "the target stream top item");
    }
    if (entriesAdded >= 0 && entriesAdded < stream.size()) {
      throw RedisError.of(
          "The entries_added specified in XSETID is smaller than the target stream length");
    }
    stream.setLastId(id);
    if (entriesAdded >= 0) {
      stream.setEntriesAdded(entriesAdded);
    }
    if (!greatestDeleted.equals(StreamId.MIN)) {
      stream.setGreatestDeletedId(greatestDeleted);
    }
    stream.save();
    call.reply().ok();
  }

  private static void checkNotBelow(StreamId id, StreamId bound, String boundName) {
    if (id.isBefore(bound)) {
      throw RedisError.of("The ID specified in XSETID is smaller than " + boundName);
    }
  }
}
