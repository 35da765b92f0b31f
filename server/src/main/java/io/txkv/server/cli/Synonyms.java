package io.txkv.server.cli;

import java.util.Locale;
import java.util.Optional;

/** The words that other stores have for our commands. They are suggested, never run. */
final class Synonyms {
  private Synonyms() {}

  /** Returns our command for what {@code word} does elsewhere. */
  static Optional<String> of(String word) {
    return Optional.ofNullable(
        switch (word.toLowerCase(Locale.ROOT)) {
          case "set", "hset", "insert", "write" -> "put";
          case "del", "delete", "hdel", "rm", "unlink" -> "remove";
          case "hget", "read" -> "get";
          case "incr", "incrby", "decr", "decrby" -> "add";
          case "pttl" -> "ttl";
          case "persist", "pexpire" -> "expire";
          case "count", "len", "llen", "hlen" -> "size";
          case "nack" -> "release";
          case "remove_range" -> "remove-range";
          case "keys", "range", "hgetall" -> "scan";
          case "push", "lpush", "rpush", "send" -> "enqueue";
          case "pop", "lpop", "rpop", "receive" -> "dequeue";
          case "info", "ping", "stats", "ls" -> "status";
          case "server", "start", "run" -> "serve";
          case "multi" -> "begin";
          case "rollback", "discard" -> "abort";
          default -> null;
        });
  }
}
