package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.server.testing.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Redis data through import, export, backup, restore, check and status. */
class RedisDataTest {
  private static final String FILL =
      """
      redis.call('set', 'bytes \\255%20', '\\0\\r\\n a%', 'pxat', 4102444800000)
      for i = 1, 300 do
        redis.call('set', 's' .. i, i) redis.call('hset', 'hash', 'f' .. i, i) redis.call('rpush', 'list', i % 7)
        redis.call('sadd', 'set', 'm' .. i) redis.call('zadd', 'zset', i / 3, 'm' .. i) redis.call('xadd', 'stream', i, 'f', i)
      end
      redis.call('pexpireat', 'list', 4102444800001) redis.call('xdel', 'stream', '300')
      redis.call('xgroup', 'create', 'stream', 'g', 0) redis.call('xreadgroup', 'group', 'g', 'c', 'count', 200, 'streams', 'stream', '>')
      redis.call('select', 5) redis.call('rpush', 'other', '') redis.call('xadd', 'empty', 'maxlen', 0, 9, 'f', 'v')
      """;

  /** Lists all that a client can see of the data. */
  private static final String CONTENTS =
      """
      local all = {}
      local function sorted(t) table.sort(t) return t end
      for database = 0, 15 do
        redis.call('select', database)
        for _, key in ipairs(sorted(redis.call('keys', '*'))) do
          local kind, value = redis.call('type', key).ok
          if kind == 'string' then value = redis.call('get', key)
          elseif kind == 'hash' then value = {redis.call('hmget', key, unpack(sorted(redis.call('hkeys', key))))}
          elseif kind == 'list' then value = redis.call('lrange', key, 0, -1)
          elseif kind == 'set' then value = sorted(redis.call('smembers', key))
          elseif kind == 'zset' then
            value = redis.call('zrange', key, 0, -1, 'withscores')
            for i = 2, #value, 2 do value[i] = ('%.17g'):format(value[i]) end
          else
            local pending = redis.pcall('xpending', key, 'g', '-', '+', 999)
            for _, row in ipairs(pending) do row[3] = 0 end
            value = {redis.call('xrange', key, '-', '+'), redis.call('xinfo', 'groups', key), {unpack(pending)},
              {unpack(redis.call('xinfo', 'stream', key), 7, 12)}}
          end
          all[#all + 1] = {database, key, kind, redis.call('pexpiretime', key), value}
        end
      end
      return all""";

  @TempDir Path directory;
  private final int source = Ports.reserve();
  private final int port = Ports.reserve();
  private Process redis;
  private CliServer server;

  @BeforeEach
  void start() throws IOException {
    redis =
        new ProcessBuilder(
                "redis-server",
                "--bind",
                "127.0.0.1",
                "--port",
                "" + source,
                "--save",
                "",
                "--databases",
                "20")
            .directory(directory.toFile())
            .start();
    assertThat(redis.inputReader().lines().anyMatch(line -> line.contains("Ready to accept")))
        .isTrue();
    server = new CliServer(directory.resolve("data"), Map.of("redis_port", "" + port));
    call(source, "eval", FILL, "0");
  }

  @AfterEach
  void stop() {
    redis.destroyForcibly().onExit().join();
    server.close();
  }

  private static String call(int port, String... words) throws IOException {
    List<String> command =
        new ArrayList<>(List.of("redis-cli", "-h", "127.0.0.1", "-p", "" + port, "--no-raw"));
    Collections.addAll(command, words);
    return new String(
            new ProcessBuilder(command).start().getInputStream().readAllBytes(), ISO_8859_1)
        .strip();
  }

  private Cli.Run copy(Cli cli, int from, int to) {
    return cli.run("import", "--from-redis", "127.0.0.1:" + from, "--redis-port", to);
  }

  @Test
  void everyTypeComesWholeFromRedisAndThroughADumpAndABackup() throws IOException {
    String expected = call(source, "eval", CONTENTS, "0");
    assertThat(expected).contains("4102444800001", "\"m300\"", "\"empty\"");
    Cli cli = server.cli();
    call(port, "rpush", "list", "replaced");
    assertThat(copy(cli, source, port).succeeded().err())
        .contains("of about 308 keys", "imported 308 Redis keys");
    assertThat(call(port, "eval", CONTENTS, "0")).isEqualTo(expected);
    assertThat(cli.ok("status").out()).contains("redis:keys:5");

    cli.ok("put", "native", "k", "v");
    cli.ok("backup", directory.resolve("image"));
    Cli.Run export = cli.ok("export");
    assertThat(export.err()).contains("1 structure, 1 entry", "308 Redis keys");
    assertThat(cli.ok("export", "native").out()).doesNotContain("database");
    Path dump = Files.write(directory.resolve("dump"), export.bytes());
    call(port, "flushall");
    cli.run("import", dump).failedWith(1, "needs --redis-port");
    cli.ok("import", dump, "--redis-port", port);
    assertThat(call(port, "eval", CONTENTS, "0")).isEqualTo(expected);

    call(port, "flushall");
    cli.ok("restore", directory.resolve("image"), "--data", directory.resolve("restored"));
    assertThat(cli.ok("check", "--data", directory.resolve("restored")).out())
        .contains("is sound", "\nredis:items:0 ");
    server.restartOn(directory.resolve("restored"));
    assertThat(call(port, "eval", CONTENTS, "0")).isEqualTo(expected);
  }

  @Test
  void whatCannotBeCopiedIsNamedAndTheRestIsCopied() throws IOException {
    call(source, "setrange", "huge\033", "9000000", "x");
    call(source, "eval", "redis.call('rpush', 'half', 'a', ('x'):rep(3e5), ('x'):rep(9e6))", "0");
    call(source, "-n", "17", "set", "k", "v");
    call(source, "config", "set", "requirepass", "secret");
    copy(server.cli(), source, port).failedWith(1, "NOAUTH");
    Cli.Run run = copy(server.cli().with("REDISCLI_AUTH", "secret"), source, port);
    run.failedWith(1, "imported 308 Redis keys; not copied: 3");
    assertThat(run.err())
        .contains("'huge", "'half' in database 0", "database 17")
        .doesNotContain("\033");
    assertThat(call(port, "exists", "half", "hash")).isEqualTo("(integer) 1");
  }

  @Test
  void nothingIsWrittenToARealRedisOrCopiedOntoItselfOrRunFromADump() throws IOException {
    call(port, "rpush", "mine", "a");
    copy(server.cli(), port, source).failedWith(1, "is not txkv's Redis port");
    copy(server.cli(), port, port).failedWith(1, "is the server to import into");
    server
        .cli()
        .reading("{\"database\":0,\"command\":\"FLUSHALL SYNC\"}")
        .run("import", "-", "--redis-port", port)
        .failedWith(1, "not one that export writes");
    assertThat(call(port, "llen", "mine")).isEqualTo("(integer) 1");
    server.cli().run("import").failedWith(2, "FILE or --from-redis");
  }
}
