package io.txkv.redis;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.txkv.redis.resp.Latin1;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Runs the case file of tair-opensource/resp-compatibility, whose path is the argument, up to Redis
 * 7.2. It prints each failure and the counts, and exits 1 if a case that is in scope failed.
 */
public final class CompatibilityCases {
  private static final Pattern WORD = Pattern.compile("\"([^\"]*)\"|[^ ]+");
  private static final Pattern LEFT_OUT =
      Pattern.compile(
          "(geo|pf|fcall|function|dump|restore).*", Pattern.CASE_INSENSITIVE | Pattern.DOTALL);

  private CompatibilityCases() {}

  public static void main(String[] arguments) throws IOException {
    if (arguments.length != 1) {
      System.err.println("usage: CompatibilityCases PATH/cts.json");
      System.exit(2);
    }
    List<?> cases;
    try (JsonParser json = new JsonFactory().createParser(Path.of(arguments[0]).toFile())) {
      json.nextToken();
      cases = (List<?>) read(json);
    }
    boolean olderPassed = report(cases, 0, 700);
    boolean newerPassed = report(cases, 701, 720);
    System.exit(olderPassed && newerPassed ? 0 : 1);
  }

  /** Runs the cases of some releases, which are written as 700 for 7.0.0. */
  private static boolean report(List<?> cases, int oldest, int newest) {
    int total = 0;
    int inScope = 0;
    int passed = 0;
    try (TestRedis redis = new TestRedis()) {
      for (Object element : cases) {
        Map<?, ?> one = (Map<?, ?>) element;
        int[] since =
            Arrays.stream(one.get("since").toString().split("\\."))
                .mapToInt(Integer::parseInt)
                .toArray();
        int release = 100 * since[0] + 10 * since[1] + Math.min(since[2], 9);
        if (release < oldest
            || release > newest
            || "cluster".equals(one.get("tags"))
            || one.containsKey("skipped")) {
          continue;
        }
        total++;
        List<?> lines = (List<?>) one.get("command");
        if (lines.stream().noneMatch(line -> LEFT_OUT.matcher(line.toString()).matches())) {
          inScope++;
          passed += passes(redis, one) ? 1 : 0;
        }
      }
    }
    System.out.printf(
        "%s: %d cases, %d in scope, %d passed%n",
        oldest == 0 ? "up to 7.0.0" : "later, up to 7.2.0", total, inScope, passed);
    return passed == inScope;
  }

  private static boolean passes(TestRedis redis, Map<?, ?> one) {
    List<?> lines = (List<?>) one.get("command");
    List<?> results = (List<?>) one.get("result");
    try (Client client = redis.connect()) {
      client.run("flushall");
      for (int i = 0; i < lines.size(); i++) {
        Object actual =
            plain(client.call(words(lines.get(i).toString(), one.containsKey("command_binary"))));
        Object expected = results.get(i);
        if (one.containsKey("sort_result")) {
          actual = sorted(actual);
          expected = sorted(expected);
        }
        if (!Objects.equals(actual, expected)) {
          System.out.printf(
              "%s: %s gave %s, not %s%n", one.get("name"), lines.get(i), actual, expected);
          return false;
        }
      }
      return true;
    }
  }

  private static List<String> words(String line, boolean hasEscapes) {
    List<String> words = new ArrayList<>();
    for (Matcher word = WORD.matcher(line); word.find(); ) {
      String text = word.group(1) != null ? word.group(1) : word.group();
      words.add(hasEscapes ? unescaped(text) : text);
    }
    return words;
  }

  private static String unescaped(String text) {
    return Pattern.compile("\\\\x(\\p{XDigit}{2})")
        .matcher(text)
        .replaceAll(
            hex ->
                Matcher.quoteReplacement(Character.toString(Integer.parseInt(hex.group(1), 16))));
  }

  private static Object plain(Resp reply) {
    if (reply.items() != null) {
      return reply.items().stream().map(CompatibilityCases::plain).toList();
    }
    return reply.type() == ':' ? (Object) reply.number() : reply.text();
  }

  private static Object sorted(Object value) {
    return value instanceof List<?> list
        ? list.stream()
            .map(CompatibilityCases::sorted)
            .sorted(Comparator.comparing(String::valueOf))
            .toList()
        : value;
  }

  private static Object read(JsonParser json) throws IOException {
    JsonToken token = json.currentToken();
    if (token == JsonToken.START_ARRAY) {
      List<Object> list = new ArrayList<>();
      while (json.nextToken() != JsonToken.END_ARRAY) {
        list.add(read(json));
      }
      return list;
    } else if (token == JsonToken.START_OBJECT) {
      Map<String, Object> map = new HashMap<>();
      for (String name = json.nextFieldName(); name != null; name = json.nextFieldName()) {
        json.nextToken();
        map.put(name, read(json));
      }
      return map;
    } else if (token == JsonToken.VALUE_NUMBER_INT) {
      return json.getLongValue();
    }
    return token == JsonToken.VALUE_NULL
        ? null
        : Latin1.text(json.getText().getBytes(StandardCharsets.UTF_8));
  }
}
