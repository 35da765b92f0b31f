package io.txkv.redis.command;

import static io.txkv.redis.command.Flag.BLOCKING;
import static io.txkv.redis.command.Flag.READ;
import static io.txkv.redis.command.Flag.WRITE;

import io.txkv.redis.data.SortedSetValue;
import io.txkv.redis.data.SortedSetValue.Range;
import io.txkv.redis.data.SortedSetValue.Scored;
import io.txkv.redis.data.Type;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.Reply;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The commands on single members of sorted sets, and the pops. */
final class SortedSetCommands {
  private static final boolean LOWEST = true;
  private static final boolean HIGHEST = false;

  /** The options of ZADD. */
  private static final class Options {
    boolean onlyNew;
    boolean onlyPresent;
    boolean onlyGreater;
    boolean onlyLess;
    boolean countsChanged;
    boolean increments;

    /** Takes a word, and returns whether it is an option. */
    boolean take(String word) {
      switch (word) {
        case "nx" -> onlyNew = true;
        case "xx" -> onlyPresent = true;
        case "gt" -> onlyGreater = true;
        case "lt" -> onlyLess = true;
        case "ch" -> countsChanged = true;
        case "incr" -> increments = true;
        default -> {
          return false;
        }
      }
      return true;
    }

    void check(int scoresAndMembers) {
      if (scoresAndMembers == 0 || scoresAndMembers % 2 != 0) {
        throw RedisError.syntax();
      } else if (onlyNew && onlyPresent) {
        throw RedisError.of("XX and NX options at the same time are not compatible");
      } else if ((onlyGreater && onlyLess) || (onlyNew && (onlyGreater || onlyLess))) {
        throw RedisError.of("GT, LT, and/or NX options at the same time are not compatible");
      } else if (increments && scoresAndMembers > 2) {
        throw RedisError.of("INCR option supports a single increment-element pair");
      }
    }

    /** Returns the score that a member is to have, or null if the options leave it alone. */
    @Nullable Double newScore(@Nullable Double old, double given) {
      if (old == null || onlyNew) {
        return old != null || onlyPresent ? null : given;
      }
      double score = increments ? old + given : given;
      if (Double.isNaN(score)) {
        throw RedisError.of("resulting score is not a number (NaN)");
      }
      return (onlyGreater && score <= old) || (onlyLess && score >= old) ? null : score;
    }
  }

  private SortedSetCommands() {}

  static void addTo(CommandTable table) {
    table.group("sorted-set");
    table.add(
        "bzmpop", -5, Keys.NONE.andCountedAt(2), call -> popFromAny(call, true), WRITE, BLOCKING);
    table.add("bzpopmax", -3, Keys.ALL_BUT_LAST, call -> popOrWait(call, HIGHEST), WRITE, BLOCKING);
    table.add("bzpopmin", -3, Keys.ALL_BUT_LAST, call -> popOrWait(call, LOWEST), WRITE, BLOCKING);
    table.add("zadd", -4, Keys.FIRST, call -> add(call, false), WRITE);
    table.add("zcard", 2, Keys.FIRST, call -> call.replySize(SortedSetValue.class), READ);
    table.add("zincrby", 4, Keys.FIRST, call -> add(call, true), WRITE);
    table.add("zmpop", -4, Keys.NONE.andCountedAt(1), call -> popFromAny(call, false), WRITE);
    table.add("zmscore", -3, Keys.FIRST, call -> scores(call, true), READ);
    table.add("zpopmax", -2, Keys.FIRST, call -> pop(call, HIGHEST), WRITE);
    table.add("zpopmin", -2, Keys.FIRST, call -> pop(call, LOWEST), WRITE);
    table.add(
        "zrandmember", -2, Keys.FIRST, call -> RandomItems.run(call, SortedSetValue.class), READ);
    table.add("zrank", -3, Keys.FIRST, call -> rank(call, LOWEST), READ);
    table.add(
        "zrem", -3, Keys.FIRST, call -> call.changeEach(set(call), SortedSetValue::remove), WRITE);
    table.add("zrevrank", -3, Keys.FIRST, call -> rank(call, HIGHEST), READ);
    table.add("zscore", 3, Keys.FIRST, call -> scores(call, false), READ);
  }

  static @Nullable SortedSetValue set(Call call) {
    return call.find(1, SortedSetValue.class);
  }

  static void reply(Reply reply, List<Scored> members, boolean withScores) {
    if (!withScores) {
      reply.bulks(members.stream().map(Scored::member).toList());
      return;
    }
    reply.pairs(members.size());
    for (Scored scored : members) {
      reply.pair();
      replyMember(reply, scored);
    }
  }

  /** Makes the call's first key a sorted set of different members, and replies with its size. */
  static void store(Call call, List<Scored> members) {
    call.database().delete(call.bytes(1));
    SortedSetValue set =
        call.database().replacement(call.bytes(1), Type.SORTED_SET, SortedSetValue.class);
    members.forEach(scored -> set.put(scored.member(), scored.score(), null));
    set.save();
    call.reply().integer(set.size());
  }

  private static void replyMember(Reply reply, Scored scored) {
    reply.bulk(scored.member());
    reply.decimal(scored.score());
  }

  private static void replyScore(Reply reply, @Nullable Double score) {
    if (score == null) {
      reply.nil();
    } else {
      reply.decimal(score);
    }
  }

  private static void add(Call call, boolean increments) {
    Options options = new Options();
    options.increments = increments;
    int first = 2;
    while (first < call.count() && options.take(call.option(first))) {
      first++;
    }
    options.check(call.count() - first);
    double[] given = new double[(call.count() - first) / 2];
    for (int i = 0; i < given.length; i++) {
      given[i] = call.decimal(first + 2 * i);
    }
    SortedSetValue set =
        call.database().findOrNew(call.bytes(1), Type.SORTED_SET, SortedSetValue.class);
    long sizeBefore = set.size();
    long changed = 0;
    Double score = null;
    for (int i = 0; i < given.length; i++) {
      byte[] member = call.bytes(first + 2 * i + 1);
      Double old = set.scoreOf(member);
      score = options.newScore(old, given[i]);
      if (score != null && (old == null || old.doubleValue() != score.doubleValue())) {
        set.put(member, score, old);
        changed++;
      }
    }
    if (changed > 0) {
      set.save();
    }
    if (options.increments) {
      replyScore(call.reply(), score);
    } else {
      call.reply().integer(options.countsChanged ? changed : set.size() - sizeBefore);
    }
  }

  private static void scores(Call call, boolean asArray) {
    SortedSetValue set = set(call);
    if (asArray) {
      call.reply().array(call.count() - 2);
    }
    call.from(2)
        .forEach(member -> replyScore(call.reply(), set == null ? null : set.scoreOf(member)));
  }

  private static void rank(Call call, boolean fromLowest) {
    boolean withScore = call.count() > 3;
    if (call.count() > 4) {
      throw RedisError.arity(call.name());
    } else if (withScore && !call.is(3, "withscore")) {
      throw RedisError.syntax();
    }
    SortedSetValue set = set(call);
    Double score = set == null ? null : set.scoreOf(call.bytes(2));
    Reply reply = call.reply();
    if (set != null && score != null) {
      long rank = set.rankOf(SortedSetValue.placeOf(score, call.bytes(2), false));
      if (withScore) {
        reply.array(2);
      }
      reply.integer(fromLowest ? rank : set.size() - 1 - rank);
      if (withScore) {
        reply.decimal(score);
      }
    } else if (withScore) {
      reply.nilArray();
    } else {
      reply.nil();
    }
  }

  private static List<Scored> take(SortedSetValue set, boolean lowest, long count) {
    List<Scored> taken = set.list(Range.ALL, !lowest, 0, count);
    taken.forEach(scored -> set.remove(scored.member()));
    if (!taken.isEmpty()) {
      set.save();
    }
    return taken;
  }

  private static void pop(Call call, boolean lowest) {
    if (call.count() > 3) {
      throw RedisError.syntax();
    }
    long count = call.count() == 3 ? call.positive(2) : 1;
    SortedSetValue set = set(call);
    List<Scored> taken = set == null ? List.of() : take(set, lowest, count);
    if (call.count() == 3) {
      reply(call.reply(), taken, true);
    } else {
      call.reply().array(2 * taken.size());
      taken.forEach(scored -> replyMember(call.reply(), scored));
    }
  }

  private static void popOrWait(Call call, boolean lowest) {
    long timeoutMillis = call.timeoutInSeconds(call.count() - 1);
    List<byte[]> keys = call.slice(1, call.count() - 1);
    for (byte[] key : keys) {
      SortedSetValue set = call.findAwaited(key, SortedSetValue.class);
      if (set != null) {
        call.reply().array(3);
        call.reply().bulk(key);
        replyMember(call.reply(), take(set, lowest, 1).get(0));
        return;
      }
    }
    call.block(keys, Type.SORTED_SET, timeoutMillis);
  }

  private static void popFromAny(Call call, boolean blocks) {
    MultiPop pop = MultiPop.parse(call, blocks, "min", "max");
    Reply reply = call.reply();
    for (byte[] key : pop.keys()) {
      SortedSetValue set = call.findAwaited(key, SortedSetValue.class);
      if (set != null) {
        List<Scored> taken = take(set, pop.atFront(), pop.count());
        reply.array(2);
        reply.bulk(key);
        reply.array(taken.size());
        for (Scored scored : taken) {
          reply.array(2);
          replyMember(reply, scored);
        }
        return;
      }
    }
    if (blocks) {
      call.block(pop.keys(), Type.SORTED_SET, pop.timeoutMillis());
    } else {
      reply.nilArray();
    }
  }
}
