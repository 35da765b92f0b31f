package io.txkv.redis.differential;

import io.txkv.redis.resp.Latin1;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Makes random commands from commands.txt, which explains its own notation. */
public final class Grammar {
  /**
   * Generated deadlines are multiples of this from the start, so no run is long enough to matter.
   */
  static final long TIME_STEP_MILLIS = 100_000_000;

  static final int BULK_MEMBERS = 4000;

  private static final Pattern ESCAPE = Pattern.compile("\\\\x(..)");
  private static final List<String> JUNK =
      List.of("", "junk", "count", "withscores", "NX", "limit");

  /** A command, and whether an argument has been dropped, added or replaced. */
  public record Generated(List<String> arguments, boolean isMangled) {}

  private final Map<String, List<List<String>>> pools = new HashMap<>();
  private final List<List<String>> rules = new ArrayList<>();
  private final SplittableRandom random;
  private final long startMillis;
  private long deadlines;

  public Grammar(SplittableRandom random, long startMillis) {
    this.random = random;
    this.startMillis = startMillis;
    try (InputStream in = Grammar.class.getResourceAsStream("commands.txt")) {
      Latin1.text(in.readAllBytes())
          .lines()
          .filter(line -> !line.isEmpty() && !line.startsWith("#"))
          .forEach(this::add);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns a command from a rule that has the word {@code theme}, or else from any. */
  public Generated next(String theme) {
    List<String> rule = pick(rules);
    for (int tries = 0; tries < 10 && !rule.contains(theme); tries++) {
      rule = pick(rules);
    }
    boolean isFixed = rule.get(0).equals("!");
    List<String> arguments = new ArrayList<>();
    expand(rule.subList(isFixed ? 1 : 0, rule.size()), arguments);
    boolean isMangled = !isFixed && random.nextInt(12) == 0;
    if (isMangled) {
      int at = random.nextInt(1, arguments.size() + 1);
      boolean removes = at < arguments.size() && random.nextInt(3) > 0;
      if (removes) {
        arguments.remove(at);
      }
      if (!removes || random.nextBoolean()) {
        arguments.add(at, pick(JUNK));
      }
    }
    return new Generated(arguments, isMangled);
  }

  private void add(String line) {
    List<String> words = Arrays.asList(line.split(" "));
    if (line.startsWith("$")) {
      int slash = words.contains("/") ? words.indexOf("/") : words.size();
      List<String> usual = words.subList(2, slash);
      pools.put(
          words.get(0),
          List.of(usual, slash < words.size() ? words.subList(slash + 1, words.size()) : usual));
      return;
    }
    boolean isWeighted = words.get(0).matches("\\d\\*");
    for (int i = isWeighted ? line.charAt(0) - '0' : 1; i > 0; i--) {
      rules.add(words.subList(isWeighted ? 1 : 0, words.size()));
    }
  }

  private void expand(List<String> words, List<String> out) {
    for (int at = 0; at < words.size(); at++) {
      String word = words.get(at);
      if (!isOneOf(word, "[({")) {
        out.add(value(word));
        continue;
      }
      List<List<String>> choices = new ArrayList<>();
      int start = at + 1;
      for (int depth = 1; depth > 0; ) {
        String next = words.get(++at);
        depth += isOneOf(next, "[({") ? 1 : isOneOf(next, "])}") ? -1 : 0;
        if (depth == 0 || (depth == 1 && next.equals("|"))) {
          choices.add(words.subList(start, at));
          start = at + 1;
        }
      }
      int times =
          word.equals("(") ? 1 : word.equals("[") ? random.nextInt(5) / 3 : random.nextInt(1, 4);
      for (; times > 0; times--) {
        expand(pick(choices), out);
      }
    }
  }

  private String value(String word) {
    if (pools.containsKey(word)) {
      return value(pick(pools.get(word).get(random.nextInt(10) == 0 ? 1 : 0)));
    }
    return switch (word) {
      case "\"\"" -> "";
      case "$bulk" -> "m" + random.nextInt(BULK_MEMBERS);
      case "$millis" -> Long.toString(freshMillis());
      case "$seconds" -> Long.toString(freshMillis() / 1000);
      case "$atMillis" -> Long.toString(startMillis + freshMillis());
      case "$atSeconds" -> Long.toString((startMillis + freshMillis()) / 1000);
      default -> word.contains("\\") ? unescaped(word) : word;
    };
  }

  /** No two are equal, so comparing two deadlines never depends on the clock. */
  private long freshMillis() {
    return TIME_STEP_MILLIS * (1 + ++deadlines * 7919 % 100_003);
  }

  private static String unescaped(String word) {
    return ESCAPE
        .matcher(word)
        .replaceAll(
            hex ->
                Matcher.quoteReplacement(Character.toString(Integer.parseInt(hex.group(1), 16))));
  }

  private static boolean isOneOf(String word, String brackets) {
    return word.length() == 1 && brackets.contains(word);
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
