package io.txkv.redis.command;

import static io.txkv.redis.command.Flag.READ;
import static io.txkv.redis.command.Flag.WRITE;

import io.txkv.redis.data.SortedSetValue;
import io.txkv.redis.data.SortedSetValue.Range;
import io.txkv.redis.data.SortedSetValue.Scored;
import io.txkv.redis.resp.Numbers;
import io.txkv.redis.resp.RedisError;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The commands on ranges of sorted sets. */
final class SortedSetRanges {
  /** What the two ends of a range are. */
  private enum By {
    RANK,
    SCORE,
    LEX
  }

  /** A range that has been parsed, and whose places depend on the set. */
  private interface Bounds extends Function<SortedSetValue, Range> {}

  private SortedSetRanges() {}

  static void addTo(CommandTable table) {
    table.group("sorted-set");
    table.add("zcount", 4, Keys.FIRST, call -> count(call, By.SCORE), READ);
    table.add("zlexcount", 4, Keys.FIRST, call -> count(call, By.LEX), READ);
    table.add("zrange", -4, Keys.FIRST, call -> range(call, 1, null, false), READ);
    table.add("zrangebylex", -4, Keys.FIRST, call -> range(call, 1, By.LEX, false), READ);
    table.add("zrangebyscore", -4, Keys.FIRST, call -> range(call, 1, By.SCORE, false), READ);
    table.add("zrangestore", -5, Keys.FIRST_TWO, call -> range(call, 2, null, false), WRITE);
    table.add("zremrangebylex", 4, Keys.FIRST, call -> remove(call, By.LEX), WRITE);
    table.add("zremrangebyrank", 4, Keys.FIRST, call -> remove(call, By.RANK), WRITE);
    table.add("zremrangebyscore", 4, Keys.FIRST, call -> remove(call, By.SCORE), WRITE);
    table.add("zrevrange", -4, Keys.FIRST, call -> range(call, 1, By.RANK, true), READ);
    table.add("zrevrangebylex", -4, Keys.FIRST, call -> range(call, 1, By.LEX, true), READ);
    table.add("zrevrangebyscore", -4, Keys.FIRST, call -> range(call, 1, By.SCORE, true), READ);
  }

  private static void count(Call call, By by) {
    Bounds bounds = bounds(call, 2, by, false);
    SortedSetValue set = SortedSetCommands.set(call);
    call.reply().integer(set == null ? 0 : set.count(bounds.apply(set)));
  }

  private static void remove(Call call, By by) {
    Bounds bounds = bounds(call, 2, by, false);
    SortedSetValue set = SortedSetCommands.set(call);
    long removed = set == null ? 0 : set.removeAll(bounds.apply(set));
    if (set != null && removed > 0) {
      set.save();
    }
    call.reply().integer(removed);
  }

  /**
   * Lists a range, or stores it at the first key if the source is the second.
   *
   * @param fixed the kind of range, or null if options choose both that and the direction
   */
  private static void range(Call call, int sourceIndex, @Nullable By fixed, boolean fixedReverse) {
    boolean stores = sourceIndex == 2;
    By by = fixed;
    boolean reverse = fixedReverse;
    boolean withScores = false;
    long offset = 0;
    long limit = -1;
    for (int at = sourceIndex + 3; at < call.count(); at++) {
      if (call.is(at, "withscores") && !stores) {
        withScores = true;
      } else if (call.is(at, "limit") && at + 2 < call.count()) {
        offset = call.integer(++at);
        limit = call.integer(++at);
      } else if (call.is(at, "rev") && fixed == null && !reverse) {
        reverse = true;
      } else if (by == null && (call.is(at, "byscore") || call.is(at, "bylex"))) {
        by = call.is(at, "bylex") ? By.LEX : By.SCORE;
      } else {
        throw RedisError.syntax();
      }
    }
    by = by == null ? By.RANK : by;
    if (by == By.RANK && limit != -1) {
      throw RedisError.of(
          "syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX");
    } else if (by == By.LEX && withScores) {
      throw RedisError.of("syntax error, WITHSCORES not supported in combination with BYLEX");
    }
    Bounds bounds = bounds(call, sourceIndex + 1, by, reverse);
    SortedSetValue set = call.find(sourceIndex, SortedSetValue.class);
    offset = by == By.RANK ? 0 : offset;
    List<Scored> members =
        set == null || offset < 0
            ? List.of()
            : set.list(bounds.apply(set), reverse, offset, limit < 0 ? Long.MAX_VALUE : limit);
    if (stores) {
      SortedSetCommands.store(call, members);
    } else {
      SortedSetCommands.reply(call.reply(), members, withScores);
    }
  }

  /** Parses the two ends at an index. In reverse, the high end comes first. */
  private static Bounds bounds(Call call, int index, By by, boolean reverse) {
    int low = reverse ? index + 1 : index;
    int high = reverse ? index : index + 1;
    return switch (by) {
      case RANK -> byRank(call.integer(index), call.integer(index + 1), reverse);
      case SCORE -> {
        Range range = new Range(scoreEnd(call.text(low), false), scoreEnd(call.text(high), true));
        yield set -> range;
      }
      case LEX -> byName(checkedName(call.bytes(low)), checkedName(call.bytes(high)));
    };
  }

  private static Bounds byRank(long first, long last, boolean reverse) {
    return set -> {
      Span span = Span.of(first, last, set.size());
      return reverse
          ? set.ranked(set.size() - span.to(), set.size() - span.from())
          : set.ranked(span.from(), span.to());
    };
  }

  private static byte[] scoreEnd(String text, boolean isHigh) {
    boolean excluded = text.startsWith("(");
    double score = Numbers.parseBound(excluded ? text.substring(1) : text);
    if (Double.isNaN(score)) {
      throw RedisError.of("min or max is not a float");
    }
    return SortedSetValue.placeOf(score, isHigh != excluded);
  }

  /**
   * Redis defines these ranges only where all scores are equal, so the lowest one serves. Programs
   * do use them on other small sets, where Redis takes the first run of members within the bounds.
   */
  private static Bounds byName(byte[] low, byte[] high) {
    return set -> {
      double score = set.list(Range.ALL, false, 0, 1).get(0).score();
      Range names = new Range(nameEnd(score, low, false), nameEnd(score, high, true));
      if (set.size() > SortedSetValue.SMALL_SIZE
          || set.list(Range.ALL, true, 0, 1).get(0).score() == score) {
        return names;
      }
      List<byte[]> places =
          set.list().stream()
              .map(scored -> SortedSetValue.placeOf(score, scored.member(), false))
              .toList();
      int from = 0;
      while (from < places.size() && Arrays.compareUnsigned(places.get(from), names.from()) < 0) {
        from++;
      }
      int to = from;
      while (to < places.size() && Arrays.compareUnsigned(places.get(to), names.to()) < 0) {
        to++;
      }
      return set.ranked(from, to);
    };
  }

  private static byte[] nameEnd(double score, byte[] end, boolean isHigh) {
    if (end[0] == '-' || end[0] == '+') {
      return end[0] == '-' ? Range.ALL.from() : Range.ALL.to();
    }
    byte[] name = Arrays.copyOfRange(end, 1, end.length);
    return SortedSetValue.placeOf(score, name, isHigh != (end[0] == '('));
  }

  private static byte[] checkedName(byte[] end) {
    int kind = end.length == 0 ? 0 : end[0];
    if (kind != '(' && kind != '[' && !(end.length == 1 && (kind == '-' || kind == '+'))) {
      throw RedisError.of("min or max not valid string range item");
    }
    return end;
  }
}
