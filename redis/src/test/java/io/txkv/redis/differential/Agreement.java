package io.txkv.redis.differential;

import io.txkv.redis.Resp;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * Decides whether txkv's reply agrees with Redis's. They must be equal, types included, except in
 * what Redis leaves open, what depends on the clock, and what describes the server itself.
 */
final class Agreement {
  private static final Set<String> UNORDERED =
      Set.of(
          "keys",
          "smembers",
          "sinter",
          "sunion",
          "sdiff",
          "pubsub|channels",
          "pubsub|shardchannels");
  private static final Set<String> RANDOM =
      Set.of("randomkey", "spop", "srandmember", "hrandfield", "zrandmember");
  private static final Set<String> TIMES = Set.of("ttl", "pttl", "expiretime", "pexpiretime");
  private static final Set<String> OWN_FACTS =
      Set.of(
          "hello",
          "client|id",
          "client|info",
          "client|list",
          "command",
          "command|count",
          "command|docs",
          "command|info",
          "command|list",
          "command|getkeysandflags",
          "info",
          "object|encoding",
          "object|idletime",
          "object|refcount",
          "time",
          "waitaof");
  private static final Set<String> OWN_STREAM_FIELDS =
      Set.of("radix-tree-keys", "radix-tree-nodes");

  /** Times in XINFO and XPENDING are either near now or near 0, or else days from both. */
  private static final Set<String> WITH_STREAM_TIMES =
      Set.of("xpending", "xinfo|consumers", "xinfo|stream");

  private final boolean redisIsOlder;

  Agreement(boolean redisIsOlder) {
    this.redisIsOlder = redisIsOlder;
  }

  static boolean isRandom(String name) {
    return RANDOM.contains(name);
  }

  /** Compares the replies to the command with a row's name. */
  boolean holds(String name, Resp ours, Resp theirs) {
    if (ours.isError() || theirs.isError()) {
      return ours.equals(theirs) || (redisIsOlder && Release70.isReworded(ours, theirs));
    } else if (OWN_FACTS.contains(name)
        || (redisIsOlder && name.equals("xgroup|createconsumer"))
        || name.endsWith("|help")) {
      return ours.type() == theirs.type() && ours.isNull() == theirs.isNull();
    } else if (RANDOM.contains(name)) {
      return shape(ours).equals(shape(theirs));
    } else if (TIMES.contains(name) && ours.number() >= 0 && theirs.number() >= 0) {
      return isNear(ours.number(), theirs.number(), name.startsWith("p") ? 1 : 1000);
    }
    return same(name, normal(name, ours), normal(name, theirs), "");
  }

  private boolean same(String name, Resp ours, Resp theirs, String before) {
    if (ours.type() != theirs.type() || ours.isNull() != theirs.isNull()) {
      return false;
    } else if (ours.items() != null) {
      int size = ours.items().size();
      boolean isPending = name.equals("xpending") || name.equals("xinfo|stream");
      boolean isPendingEntry =
          isPending && size >= 3 && size <= 4 && ours.get(size - 2).type() == ':';
      return size == theirs.items().size()
          && IntStream.range(0, size)
              .allMatch(
                  i ->
                      same(
                          name,
                          ours.get(i),
                          theirs.get(i),
                          isPendingEntry && i == size - 2
                              ? "idle"
                              : i == 0 ? "" : String.valueOf(ours.get(i - 1).text())));
    } else if (ours.equals(theirs)) {
      return true;
    } else if (ours.type() == ':' && WITH_STREAM_TIMES.contains(name)) {
      boolean isTime = before.matches("idle|inactive|seen-time|active-time");
      return OWN_STREAM_FIELDS.contains(before)
          || (isTime
              && ours.number() >= 0
              && theirs.number() >= 0
              && isNear(ours.number(), theirs.number(), 1));
    }
    return name.matches("b?z.*") && ours.type() != ':' && isSameScore(ours.text(), theirs.text());
  }

  /** Redis 7.0 prints 17 digits. No release is consistent about minus zero. */
  private boolean isSameScore(String ours, String theirs) {
    try {
      double score = Double.parseDouble(ours);
      return score == Double.parseDouble(theirs) && (redisIsOlder || score == 0);
    } catch (NumberFormatException e) {
      return false;
    }
  }

  private Resp normal(String name, Resp reply) {
    if (reply.items() == null) {
      return reply;
    } else if (UNORDERED.contains(name)) {
      return sorted(reply, 1);
    } else if (name.endsWith("scan")) {
      int width = name.equals("hscan") || name.equals("zscan") ? 2 : 1;
      return new Resp(reply.type(), null, List.of(reply.get(0), sorted(reply.get(1), width)));
    } else if (name.matches("hgetall|hkeys|hvals")) {
      return sorted(reply, name.equals("hgetall") ? 2 : 1);
    }
    return redisIsOlder && name.startsWith("xinfo") ? Release70.withoutNewFields(reply) : reply;
  }

  /** Sorts runs of so many elements by their first. */
  private static Resp sorted(Resp reply, int width) {
    List<Resp> items = new ArrayList<>();
    IntStream.range(0, reply.items().size() / width)
        .mapToObj(i -> reply.items().subList(i * width, (i + 1) * width))
        .sorted(Comparator.comparing(run -> run.get(0).toString()))
        .forEach(items::addAll);
    return new Resp(reply.type(), null, items);
  }

  private static String shape(Resp reply) {
    return reply.type()
        + (reply.items() != null
            ? reply.items().stream().map(Agreement::shape).toList().toString()
            : reply.isNull() ? "nil" : "");
  }

  private static boolean isNear(long ours, long theirs, int unitMillis) {
    return Math.abs(ours - theirs) < Grammar.TIME_STEP_MILLIS / 2 / unitMillis;
  }
}
