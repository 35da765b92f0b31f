package io.txkv.server.cli.redis;

import io.txkv.redis.resp.Latin1;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One of the commands that rebuild a key. The first for each key is a SET or a DEL. */
public record Write(int database, List<String> words) {
  private static final Set<String> COMMANDS =
      Set.of(
          "SET",
          "DEL",
          "HSET",
          "RPUSH",
          "SADD",
          "ZADD",
          "XADD",
          "XSETID",
          "XGROUP",
          "XCLAIM",
          "PEXPIREAT");

  /** Parses what {@link #text} gave, or returns null if that is no command of a dump. */
  public static @Nullable Write parse(int database, byte[] text) {
    List<String> words =
        Stream.of(Latin1.text(text).split(" ", -1))
            .map(word -> word.replace("%20", " ").replace("%25", "%"))
            .toList();
    Write write = new Write(database, words);
    return COMMANDS.contains(words.get(0)) && words.size() > write.keyIndex() ? write : null;
  }

  /** Returns the words with spaces between them. Within them, a space is %20 and a percent %25. */
  public byte[] text() {
    return Latin1.bytes(
        words.stream()
            .map(word -> word.replace("%", "%25").replace(" ", "%20"))
            .collect(Collectors.joining(" ")));
  }

  String key() {
    return words.get(keyIndex());
  }

  boolean startsKey() {
    return words.get(0).equals("SET") || words.get(0).equals("DEL");
  }

  private int keyIndex() {
    return words.get(0).equals("XGROUP") ? 2 : 1;
  }
}
