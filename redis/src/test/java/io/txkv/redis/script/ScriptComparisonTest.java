package io.txkv.redis.script;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.redis.Client;
import io.txkv.redis.RealRedis;
import io.txkv.redis.TestRedis;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.stream.Collectors;
import org.assertj.core.api.SoftAssertions;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Sends the same scripts to txkv and to redis-server. */
class ScriptComparisonTest {
  private static final String SHOW =
      "local function show(...) local s = '' for i = 1, select('#', ...) do local v = select(i, ...)"
          + " s = s .. type(v) .. ':' .. (type(v) == 'table' and '' or tostring(v)) .. ' ' end return s end ";
  private static final long SEED = Long.getLong("txkv.seed", 1);

  private static RealRedis real;
  private static TestRedis txkv;

  private final SoftAssertions softly = new SoftAssertions();
  private final Client theirs = real.connect();
  private final Client ours = txkv.connect();

  @BeforeAll
  static void start(@TempDir Path directory) throws IOException {
    real = new RealRedis(directory);
    txkv = new TestRedis();
  }

  @AfterAll
  static void stop() {
    real.close();
    txkv.close();
  }

  @AfterEach
  void report() {
    theirs.close();
    ours.close();
    softly.assertAll();
  }

  @Test
  void scriptsGetTheSameRepliesInBothProtocolVersions() throws IOException {
    List<String> scripts;
    try (InputStream in = getClass().getResourceAsStream("scripts.txt")) {
      scripts =
          new String(in.readAllBytes(), ISO_8859_1)
              .lines()
              .filter(line -> !line.isEmpty() && !line.startsWith("#"))
              .toList();
    }
    assertThat(scripts).hasSizeGreaterThan(100);
    for (String version : List.of("2", "3")) {
      theirs.run("hello " + version);
      ours.run("hello " + version);
      for (String script : scripts) {
        compare("flushall");
        compare("eval", SHOW + script.replace("~~", "\n"), "2", "k1", "k2", "a", "\0\377", "3");
        compare("dbsize");
      }
    }
  }

  @Test
  void theCommandsAgreeOnCachingFlagsAndBadArguments() {
    String write = "return redis.call('set', 'k', 'v')";
    String sha = Script.sha1(write.getBytes(ISO_8859_1));
    compare("script", "flush");
    for (int round = 0; round < 2; round++) {
      for (String name : List.of(sha, sha.toUpperCase(Locale.ROOT), "short")) {
        compare("evalsha", name, "0");
        compare("evalsha_ro", name, "0");
      }
      compare("script", "exists", sha, "other");
      compare("script", "load", write);
    }
    for (String count : List.of("-1", "2", "x", "1")) {
      compare("eval", "return #KEYS", count, "k");
    }
    for (String shebang :
        List.of(
            "lua", "lua flags=no-writes,allow-oom", "lua flags=", "lua flags=x", "lua x=1", "js")) {
      compare("eval", "#!" + shebang + "\n" + write, "0");
      compare("eval_ro", "#!" + shebang + "\nreturn 1", "0");
    }
    compare("eval", "#!lua", "0");
    compare("script", "load", "return +");
    compare("script", "kill");
    compare("script", "flush", "x");
    compare("script", "flush", "async");
    compare("multi");
    compare("eval", write, "0");
    compare("eval", "error('x')", "0");
    compare("evalsha", sha, "0");
    compare("exec");
  }

  @Test
  void randomPatternsMatchAlike() {
    List<String> pieces =
        List.of(
            "a b . %a %d %W [ab] [^a] [a-c1] []] [%d-] * + - ? ( ) () ^ $ %1 %b() %f[a] [ %"
                .split(" ", -1));
    Random random = new Random(SEED);
    for (int i = 0; i < 3000; i++) {
      compare(
          "eval",
          SHOW
              + "return show(pcall(string.find, unpack(ARGV))) .. show(pcall(string.gsub, ARGV[1], ARGV[2], '<%1>'))",
          "0",
          joinSome(random, List.of("a", "a", "b", "c", "1", "(", ")", "]", "-"), 8),
          joinSome(random, pieces, 6));
    }
  }

  @Test
  void randomNumbersAreWrittenAndPackedAlike() {
    Random random = new Random(SEED);
    for (int i = 0; i < 1500; i++) {
      double number =
          (random.nextInt(2_000_001) - 1_000_000)
              * Math.pow(random.nextBoolean() ? 10 : 2, random.nextInt(61) - 30);
      String format =
          "%"
              + joinSome(random, List.of("-", "+", " ", "0"), 3)
              + (1 + random.nextInt(20))
              + "."
              + random.nextInt(20)
              + "efg".charAt(i % 3);
      compare(
          "eval",
          "local n = tonumber(ARGV[1]) return {tostring(n), ARGV[2]:format(n), cmsgpack.pack(n), cjson.encode(n), tostring(n % 7)}",
          "0",
          Double.toString(number),
          format);
    }
  }

  private static String joinSome(Random random, List<String> pieces, int most) {
    return random
        .ints(random.nextInt(most + 1), 0, pieces.size())
        .mapToObj(pieces::get)
        .collect(Collectors.joining());
  }

  private void compare(String... command) {
    String expected = theirs.call(List.of(command)).typed();
    String actual = ours.call(List.of(command)).typed();
    if (!actual.equals(expected)) {
      softly.fail(
          "seed %d: %s%n  txkv:  %s%n  Redis: %s",
          SEED, String.join(" ", command).replace(SHOW, ""), actual, expected);
    }
  }
}
