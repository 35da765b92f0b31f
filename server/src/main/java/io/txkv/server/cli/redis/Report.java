package io.txkv.server.cli.redis;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.redis.resp.Latin1;
import java.util.function.Consumer;

/** Counts the keys of a copy, and names at once what it leaves out. */
public final class Report {
  private static final int MOST_SHOWN_BYTES = 200;

  private final Consumer<String> messages;
  private long keys;
  private long problems;

  /** Takes where messages go, which must escape them for a terminal. */
  public Report(Consumer<String> messages) {
    this.messages = messages;
  }

  /** Returns how many keys have been copied. */
  public long keys() {
    return keys;
  }

  /** Returns how many things have been named as not copied. */
  public long problems() {
    return problems;
  }

  /** Counts the key that a command starts, if it starts one. */
  public void count(Write write) {
    keys += write.startsKey() ? 1 : 0;
  }

  void uncount() {
    keys--;
  }

  void leftOut(String what) {
    problems++;
    messages.accept("not copied: " + what);
  }

  void leftOut(int database, String key, String reason) {
    leftOut(describe(database, key) + ": " + reason);
  }

  void keptAsString(int database, String key) {
    messages.accept(
        describe(database, key) + " is a HyperLogLog, which txkv keeps only as a string");
  }

  private static String describe(int database, String key) {
    String shown =
        new String(Latin1.bytes(key), 0, Math.min(key.length(), MOST_SHOWN_BYTES), UTF_8);
    return "'" + shown + "' in database " + database;
  }
}
