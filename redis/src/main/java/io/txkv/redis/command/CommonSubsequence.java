package io.txkv.redis.command;

import io.txkv.redis.data.StringValue;
import io.txkv.redis.data.Value;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.Reply;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/** LCS: the longest common subsequence of two strings, by the textbook's table of prefixes. */
final class CommonSubsequence {
  /** The table takes a bit for each pair of bytes, and about a second to fill at this size. */
  private static final long MOST_PAIRS = 1L << 27;

  /** A run of bytes that both strings have, by where it starts in each. */
  private record Match(int inFirst, int inSecond, int length) {}

  private CommonSubsequence() {}

  static void run(Call call) {
    byte[] first = string(call, 1);
    byte[] second = string(call, 2);
    boolean lengthOnly = false;
    boolean withPlaces = false;
    boolean withLengths = false;
    long shortestMatch = 0;
    for (int at = 3; at < call.count(); at++) {
      switch (call.option(at)) {
        case "len" -> lengthOnly = true;
        case "idx" -> withPlaces = true;
        case "withmatchlen" -> withLengths = true;
        case "minmatchlen" -> shortestMatch = call.integer(call.valueAfter(at++));
        default -> throw RedisError.syntax();
      }
    }
    long pairs = (long) first.length * second.length;
    if (lengthOnly && withPlaces) {
      throw RedisError.of("If you want both the length and indexes, please just use IDX.");
    } else if (pairs > MOST_PAIRS) {
      throw RedisError.of("TOO_LARGE: the product of the lengths for LCS is over " + MOST_PAIRS);
    }
    call.keyspace().compute(pairs / 64);
    List<Match> matches = matches(first, second);
    int length = matches.stream().mapToInt(Match::length).sum();
    if (lengthOnly) {
      call.reply().integer(length);
    } else if (withPlaces) {
      long shortest = shortestMatch;
      matches.removeIf(match -> match.length < shortest);
      replyPlaces(call.reply(), matches, withLengths, length);
    } else {
      byte[] common = new byte[length];
      for (Match match : matches) {
        length -= match.length;
        System.arraycopy(first, match.inFirst, common, length, match.length);
      }
      call.reply().bulk(common);
    }
  }

  /** Returns the runs of the subsequence, the last one first. */
  private static List<Match> matches(byte[] first, byte[] second) {
    // For each pair of prefixes whose last bytes differ: is it better to shorten the first?
    BitSet shortensFirst = new BitSet(first.length * second.length);
    int[] lengths = new int[second.length + 1];
    for (int i = 0; i < first.length; i++) {
      int diagonal = 0;
      for (int j = 0; j < second.length; j++) {
        int above = lengths[j + 1];
        if (above > lengths[j]) {
          shortensFirst.set(i * second.length + j);
        }
        lengths[j + 1] = first[i] == second[j] ? diagonal + 1 : Math.max(above, lengths[j]);
        diagonal = above;
      }
    }
    List<Match> matches = new ArrayList<>();
    int i = first.length - 1;
    int j = second.length - 1;
    while (i >= 0 && j >= 0) {
      int run = 0;
      while (run <= Math.min(i, j) && first[i - run] == second[j - run]) {
        run++;
      }
      if (run > 0) {
        i -= run;
        j -= run;
        matches.add(new Match(i + 1, j + 1, run));
      } else if (shortensFirst.get(i * second.length + j)) {
        i--;
      } else {
        j--;
      }
    }
    return matches;
  }

  private static void replyPlaces(
      Reply reply, List<Match> matches, boolean withLengths, int total) {
    reply.map(2);
    reply.text("matches");
    reply.array(matches.size());
    for (Match match : matches) {
      reply.array(withLengths ? 3 : 2);
      for (long start : new long[] {match.inFirst, match.inSecond}) {
        reply.array(2);
        reply.integer(start);
        reply.integer(start + match.length - 1);
      }
      if (withLengths) {
        reply.integer(match.length);
      }
    }
    reply.field("len", total);
  }

  private static byte[] string(Call call, int index) {
    Value value = call.database().find(call.bytes(index));
    if (value != null && !(value instanceof StringValue)) {
      throw RedisError.of("The specified keys must contain string values");
    }
    return StringCommands.bytesOf((StringValue) value);
  }
}
