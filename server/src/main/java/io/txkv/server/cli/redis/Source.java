package io.txkv.server.cli.redis;

import io.txkv.redis.data.Databases;
import io.txkv.server.cli.redis.Link.Refusal;
import io.txkv.store.Limits;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads all keys of a server in small pages, and only reads. A live server gives no snapshot. */
public final class Source {
  /** Takes the commands that rebuild the keys. */
  public interface Sink {
    /** Takes the next command. */
    void accept(Write write) throws IOException;
  }

  private static final int PAGE = 128;
  private static final int BATCH_BYTES = 256 << 10;
  private static final Pattern DATABASE = Pattern.compile("(?m)^db(\\d{1,9}):keys=(\\d{1,18})");

  /** A key whose expiry is in milliseconds since 1970, or negative if it has none. */
  private record Key(String name, String type, long expiry) {}

  private final Link link;
  private final Report report;
  private final Map<Integer, Long> sizes = new TreeMap<>();
  private Sink sink = write -> {};
  private int database;

  /** Finds out which databases have keys. */
  public Source(Link link, Report report) throws IOException {
    this.link = link;
    this.report = report;
    for (Matcher found = DATABASE.matcher(text(link.call("INFO", "keyspace"))); found.find(); ) {
      sizes.put(Integer.valueOf(found.group(1)), Long.valueOf(found.group(2)));
    }
  }

  /** Returns about how many keys there are. */
  public long keys() {
    return sizes.values().stream().mapToLong(Long::longValue).sum();
  }

  /** Reads everything. */
  public void copyTo(Sink target) throws IOException {
    sink = target;
    link.send("FUNCTION", "LIST");
    if (link.receive() instanceof List<?> libraries && !libraries.isEmpty()) {
      report.leftOut("the function libraries, since txkv has no FCALL");
    }
    link.send("INFO", "cluster");
    if (link.receive() instanceof String cluster && cluster.contains("cluster_enabled:1")) {
      report.leftOut("the keys on the cluster's other masters; import each of them");
    }
    for (Map.Entry<Integer, Long> size : sizes.entrySet()) {
      database = size.getKey();
      if (database >= Databases.COUNT) {
        report.leftOut(
            "database %d (keys: %d), since txkv has %d databases"
                .formatted(database, size.getValue(), Databases.COUNT));
        continue;
      }
      link.call("SELECT", Integer.toString(database));
      String cursor = "0";
      do {
        List<?> page = list(link.call("SCAN", cursor, "COUNT", Integer.toString(PAGE)));
        cursor = text(page.get(0));
        copy(describe(texts(page.get(1))));
      } while (!cursor.equals("0"));
    }
  }

  /** Returns those of some keys that still exist and can be copied. */
  private List<Key> describe(List<String> names) throws IOException {
    for (String name : names) {
      for (String command : List.of("TYPE", "PEXPIRETIME", "PTTL", "STRLEN")) {
        link.send(command, name);
      }
    }
    List<Key> keys = new ArrayList<>();
    for (String name : names) {
      Object type = link.receive();
      Object expiry = link.receive();
      Object left = link.receive();
      Object length = link.receive();
      if ((type instanceof Refusal ? type : left) instanceof Refusal refusal) {
        report.leftOut(database, name, refusal.reply());
      } else if (length instanceof String bytes && Long.parseLong(bytes) > Limits.VALUE_BYTES) {
        report.leftOut(
            database,
            name,
            "a value of " + bytes + " bytes is over the limit of " + Limits.VALUE_BYTES);
      } else if (!type.equals("none") && !left.equals("-2")) {
        // Redis before 7.0 has no PEXPIRETIME.
        long leftMillis = Long.parseLong(text(left));
        long estimate = leftMillis < 0 ? -1 : System.currentTimeMillis() + leftMillis;
        keys.add(
            new Key(
                name,
                text(type),
                expiry instanceof String exact ? Long.parseLong(exact) : estimate));
      }
    }
    return keys;
  }

  private void copy(List<Key> keys) throws IOException {
    Map<Boolean, List<Key>> byIsString =
        keys.stream().collect(Collectors.partitioningBy(key -> key.type.equals("string")));
    List<Key> strings = Objects.requireNonNull(byIsString.get(true));
    for (Key key : strings) {
      link.send("GET", key.name);
    }
    for (Key key : strings) {
      Object reply = link.receive();
      if (reply instanceof Refusal refusal) {
        report.leftOut(database, key.name, refusal.reply());
      } else if (reply instanceof String value && isHyperLogLog(value)) {
        report.keptAsString(database, key.name);
        set(key, value);
      } else if (reply instanceof String value) {
        set(key, value);
      }
    }
    for (Key key : Objects.requireNonNull(byIsString.get(false))) {
      if (List.of("hash", "set", "zset", "list", "stream").contains(key.type)) {
        copyCollection(key);
      } else {
        report.leftOut(database, key.name, "txkv has no type " + key.type);
      }
    }
  }

  private void set(Key key, String value) throws IOException {
    if (key.expiry < 0) {
      write("SET", key.name, value);
    } else {
      write("SET", key.name, value, "PXAT", Long.toString(key.expiry));
    }
  }

  private void copyCollection(Key key) throws IOException {
    write("DEL", key.name);
    try {
      switch (key.type) {
        case "hash" -> scan(key.name, "HSCAN", "HSET", 2);
        case "set" -> scan(key.name, "SSCAN", "SADD", 1);
        case "zset" -> scan(key.name, "ZSCAN", "ZADD", 2);
        case "list" -> copyList(key.name);
        default -> new StreamSource(this, link, key.name).copy();
      }
      if (key.expiry >= 0) {
        write("PEXPIREAT", key.name, Long.toString(key.expiry));
      }
    } catch (Refusal refusal) {
      write("DEL", key.name);
      report.uncount();
      report.uncount();
      report.leftOut(database, key.name, refusal.reply());
    }
  }

  private void scan(String key, String scan, String add, int wordsPerItem) throws IOException {
    String cursor = "0";
    do {
      String from = cursor;
      List<?> page =
          page(count -> new String[] {scan, key, from, "COUNT", Integer.toString(count)});
      cursor = text(page.get(0));
      List<String> words = new ArrayList<>(texts(page.get(1)));
      for (int at = 0; add.equals("ZADD") && at < words.size(); at += 2) {
        Collections.swap(words, at, at + 1);
      }
      add(add, key, words, wordsPerItem);
    } while (!cursor.equals("0"));
  }

  private void copyList(String key) throws IOException {
    long length = Long.parseLong(text(link.call("LLEN", key)));
    for (long copied = 0; copied < length; ) {
      long from = copied;
      List<String> elements =
          texts(
              page(
                  count ->
                      new String[] {
                        "LRANGE", key, Long.toString(from), Long.toString(from + count - 1)
                      }));
      add("RPUSH", key, elements, 1);
      copied = elements.isEmpty() ? length : copied + elements.size();
    }
  }

  private void add(String command, String key, List<String> words, int wordsPerItem)
      throws IOException {
    for (int at = 0; at < words.size(); ) {
      List<String> batch = new ArrayList<>(List.of(command, key));
      for (long bytes = 0;
          at < words.size() && (bytes < BATCH_BYTES || at % wordsPerItem != 0);
          at++) {
        batch.add(words.get(at));
        bytes += words.get(at).length();
      }
      sink.accept(new Write(database, batch));
    }
  }

  /** Asks for a page of items, and for fewer if they are too large for one reply. */
  List<?> page(IntFunction<String[]> commandForCount) throws IOException {
    for (int count = PAGE; ; count /= 2) {
      try {
        return list(link.call(commandForCount.apply(count)));
      } catch (Refusal refusal) {
        if (count == 1 || !refusal.reply().contains("TOO_LARGE")) {
          throw refusal;
        }
      }
    }
  }

  void write(String... words) throws IOException {
    sink.accept(new Write(database, List.of(words)));
  }

  /** Its header has a mark, an encoding of 0 or 1, and three zeros. */
  private static boolean isHyperLogLog(String value) {
    return value.startsWith("HYLL") && value.startsWith("\0\0\0", 5) && value.charAt(4) <= 1;
  }

  static String text(@Nullable Object reply) throws IOException {
    if (reply instanceof String text) {
      return text;
    }
    throw new IOException("the source sent something else where a string was due");
  }

  static List<?> list(Object reply) throws IOException {
    if (reply instanceof List<?> items) {
      return items;
    }
    throw new IOException("the source sent something else where an array was due");
  }

  static List<String> texts(Object reply) throws IOException {
    List<String> texts = new ArrayList<>();
    for (Object item : list(reply)) {
      texts.add(text(item));
    }
    return texts;
  }
}
