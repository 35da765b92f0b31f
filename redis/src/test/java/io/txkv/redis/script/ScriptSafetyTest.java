package io.txkv.redis.script;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.pmem.SimulatedMedium;
import io.txkv.redis.Client;
import io.txkv.redis.Resp;
import io.txkv.redis.TestClient;
import io.txkv.redis.TestRedis;
import io.txkv.store.SimulatedStore;
import java.time.Duration;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a script can reach and take, and how it runs beside others. */
class ScriptSafetyTest {
  private static final Duration AMPLE = Duration.ofSeconds(60);

  private TestRedis redis;
  private TestClient client;

  private void start(Duration time) {
    SimulatedStore store =
        new SimulatedStore(
            new SimulatedMedium(), new AtomicLong(TestRedis.START_MILLIS), 128 << 20, true);
    redis = new TestRedis(store, new ScriptLimits(time, 4 << 20, 1 << 20));
    client = redis.connect();
  }

  @AfterEach
  void stop() {
    redis.close();
  }

  private static Resp eval(Client through, String script) {
    return through.call(List.of("eval", script, "0"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "while true do end",
        "local function f() return f() end f()",
        "while true do pcall(function() while true do end end) end",
        "xpcall(error, function() while true do end end)",
        "coroutine.resume(coroutine.create(function() while true do end end))",
        "pcall(string.find, ('a'):rep(100), ('.-'):rep(20) .. 'b')",
        "pcall(string.find, ('a'):rep(600000), ('a'):rep(300000) .. 'b', 1, true)",
        "pcall(table.insert, {}, -2^31, 1)",
      })
  void anEndlessScriptLeavesTheEventLoopAndIsUndone(String script) {
    start(Duration.ofMillis(30));
    assertThat(eval(client, "redis.call('set', 'k', 1) " + script).text())
        .isEqualTo(
            "ERR TOO_LARGE: the script ran for longer than the limit of 30 ms; it changed nothing");
    assertThat(client.workerRuns).isEqualTo(1);
    assertThat(client.run("exists k")).isEqualTo("0");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "local s = 'x' while true do s = s .. s end",
        "string.rep('xx', 2^31)",
        "local t = {} for i = 1, 1e9 do t[i] = i end",
        "local t = {} for i = 1, 1e9 do t[-i] = i end",
        "local t while true do t = {t} end",
        "local f while true do local g = f f = function() return g end end",
        "local t, s = {}, ('x'):rep(1e5) for i = 1, 1e3 do t[i] = (s .. i):gmatch('x') end",
        "local t, s = {}, ('x'):rep(1e5) for i = 1, 1e3 do t[i] = coroutine.wrap(function(...) coroutine.yield() end) t[i](s .. i) end",
        "local s = ('x'):rep(1e5) local function f(n) local own = s .. n f(n + 1) end f(1)",
        "local s = ('x'):rep(1e5) s:gsub('.', s)",
        "local s = ('x'):rep(1e5) s:gsub('.', function() return s end)",
        "local t = {'x'} for i = 1, 40 do t = {t, t} end cjson.encode(t)",
        "local t = {} for i = 1, 9 do t[i] = t end cmsgpack.pack(t)",
        "cjson.decode('[' .. ('[],'):rep(2e5) .. '1]')",
        "redis.call('set', 'v', ('x'):rep(1e6)) redis.call('mget', 'v', 'v', 'v', 'v', 'v', 'v', 'v', 'v')",
      })
  void aScriptThatFillsTheHeapIsUndoneDespitePcall(String script) {
    start(AMPLE);
    assertThat(
            eval(client, "redis.call('set', 'k', 1) pcall(function() " + script + " end)").text())
        .isEqualTo(
            "ERR TOO_LARGE: the script needs more than the limit of 4 MiB of memory; it changed nothing");
    assertThat(client.run("exists k")).isEqualTo("0");
  }

  @Test
  void garbageAndSharedStringsDoNotCountAgainstAScript() {
    start(AMPLE);
    String script =
        "local t, s = {}, ('x'):rep(1e5) for i = 1, 500 do t[i] = s local garbage = {s .. i} end return #t";
    for (int run = 0; run < 10; run++) {
      assertThat(eval(client, script).toString()).isEqualTo("500");
    }
  }

  @Test
  void deepNestingIsAnErrorAndNoStackOverflow() {
    start(AMPLE);
    assertThat(eval(client, "return " + "(".repeat(100_000)).text())
        .contains("too many syntax levels");
    assertThat(eval(client, "do ".repeat(100_000)).text()).contains("too many syntax levels");
    assertThat(eval(client, "return cmsgpack.unpack(('\\145'):rep(1e5))").text())
        .contains("nested more than 1000");
    assertThat(eval(client, "return ('a'):rep(1e4):find(('a?'):rep(1e4))").text())
        .contains("pattern too complex");
    assertThat(eval(client, "local function f() ('x'):gsub('x', f) end f()").text())
        .contains("stack overflow");
    Resp nested = eval(client, "local t = {} t[1] = t return t");
    while (!nested.isError()) {
      nested = nested.get(0);
    }
    assertThat(nested.text()).isEqualTo("ERR reached lua stack limit");
  }

  @Test
  void aScriptHasOnlyTheseGlobalsAndCannotChangeWhatOthersSee() {
    start(AMPLE);
    assertThat(
            eval(
                    client,
                    "local t = {} for k in pairs(_G) do t[#t + 1] = k end table.sort(t) return table.concat(t, ' ')")
                .text())
        .isEqualTo(
            "ARGV KEYS _G _VERSION assert bit cjson cmsgpack collectgarbage coroutine error gcinfo getmetatable"
                + " ipairs math next pairs pcall rawequal rawget rawset redis select setmetatable string"
                + " struct table tonumber tostring type unpack xpcall");
    String writable =
        """
        local seen, writable = {[KEYS] = true, [ARGV] = true}, 0
        local function try(t)
          if type(t) ~= 'table' or seen[t] then return end
          seen[t] = true
          if pcall(rawset, t, 'x', 1) or pcall(setmetatable, t, {}) then writable = writable + 1 end
          try(getmetatable(t))
          for _, v in pairs(t) do try(v) end
        end
        try(_G) try(getmetatable('')) try({})
        return {writable, string.dump == nil}""";
    assertThat(eval(client, writable).toString()).isEqualTo("[1, 1]");
    assertThat(eval(client, "\033LuaQ").text()).startsWith("ERR Error compiling script");
    assertThat(eval(client, "cjson.encode_number_precision(2) return cjson.encode(1/3)").text())
        .isEqualTo("0.33");
    assertThat(eval(client, "return cjson.encode(1/3)").text()).isEqualTo("0.33333333333333");
  }

  @Test
  void aScriptHasItsCallersRights() {
    start(AMPLE);
    client.needingToken().run("auth reader");
    assertThat(eval(client, "return redis.call('exists', 'k')").toString()).isEqualTo("0");
    assertThat(eval(client, "return redis.call('set', 'k', 1)").text()).startsWith("NOPERM");
    assertThat(client.run("script flush")).startsWith("NOPERM");
  }

  @Test
  void aFullCacheDropsWhatEvalBroughtAndKeepsWhatWasLoaded() {
    start(AMPLE);
    String padding = " --" + "x".repeat(300_000);
    String loaded = client.call(List.of("script", "load", "return 0" + padding)).text();
    for (int i = 1; i <= 5; i++) {
      assertThat(eval(client, "return " + i + padding).number()).isEqualTo(i);
    }
    String first = Script.sha1(("return 1" + padding).getBytes(ISO_8859_1));
    assertThat(client.run("script exists " + loaded + " " + first)).isEqualTo("[1, 0]");
    client.call(List.of("script", "load", "return 6" + padding));
    client.call(List.of("script", "load", "return 7" + padding));
    assertThat(client.call(List.of("script", "load", "return 8" + padding)).text())
        .contains("more than 1 MiB");
  }

  @Test
  void othersAreServedWhileAScriptSpinsAndCanKillIt() {
    start(AMPLE);
    CompletableFuture<Resp> spinning =
        CompletableFuture.supplyAsync(
            () -> eval(redis.connect(), "redis.call('set', 'k', 1) while true do end"));
    while (!client.run("script kill").equals("OK")) {
      assertThat(client.run("set other 1")).isEqualTo("OK");
      assertThat(spinning).isNotDone();
    }
    assertThat(spinning.join().text()).startsWith("ERR Script killed");
    assertThat(client.run("exists k")).isEqualTo("0");
  }

  @Test
  void concurrentScriptsAreSerializableThroughPcallAndPublishOnce() throws Exception {
    start(AMPLE);
    String move =
        """
        local ok, a = pcall(redis.call, 'incr', 'a')
        redis.call('publish', 'moves', a)
        for i = 1, 300 do end
        local fine, b = pcall(redis.call, 'decr', 'b')
        while a + b ~= 0 do end
        return ok and fine""";
    client.run("subscribe moves");
    ExecutorService threads = Executors.newFixedThreadPool(4);
    Callable<Void> mover =
        () -> {
          try (TestClient own = redis.connect()) {
            for (int i = 0; i < 500; i++) {
              assertThat(eval(own, move).toString()).isEqualTo("1");
            }
          }
          return null;
        };
    try {
      for (Future<Void> done : threads.invokeAll(Collections.nCopies(4, mover))) {
        done.get();
      }
    } finally {
      threads.shutdown();
    }
    Set<String> messages = new HashSet<>();
    for (int i = 0; i < 2000; i++) {
      messages.add(client.read().get(2).text());
    }
    assertThat(messages).hasSize(2000);
    assertThat(client.poll()).isNull();
    assertThat(redis.connect().run("mget a b")).isEqualTo("[2000, -2000]");
  }

  @Test
  void aLogLineIsOneLineOfText() {
    start(AMPLE);
    assertThat(RedisLibrary.logLine(new Object[] {"a\n\033", 1.0, true}))
        .isEqualTo("a\\x0a\\x1b 1");
    assertThat(RedisLibrary.logLine(new Object[] {"x".repeat(5000)})).hasSize(1027);
  }
}
