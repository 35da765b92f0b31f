package io.txkv.torture;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.txkv.torture.rig.Command;
import io.txkv.torture.rig.Ports;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Unmodified Redis libraries, each in a process of its own. Their programs are in {@code
 * torture/src/test/redis-clients}.
 *
 * <p>A job has a number, and appends it to the file {@code done}. If there is a file {@code
 * hold-N}, job N first creates {@code reached-N} and waits for the hold to go.
 */
class RedisClientsTorture {
  private static final Path SOURCES = Command.ROOT.resolve("torture/src/test/redis-clients");
  private static final Path INSTALLED = Command.ROOT.resolve("torture/target/redis-clients");
  private static final int JOBS_BETWEEN_KILLS = 50;

  @TempDir Path directory;
  private final String port = Integer.toString(Ports.reserve());
  private Process worker;

  @BeforeAll
  static void install() throws Exception {
    Command.run(
            Command.ROOT.resolve("scripts/install-redis-clients").toString(),
            "java",
            "node",
            "python")
        .orFail();
  }

  @Test
  void eachLibraryRunsItsScenario() throws Exception {
    try (ServerProcess server = server().start()) {
      redisCli();
      Command.run(node("ioredis")).orFail();
      Command.run(python("redis-py")).orFail();
      String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
      String classPath = Files.readString(INSTALLED.resolve("classpath"));
      assertThat(
              Command.run(
                      java,
                      "-XX:TieredStopAtLevel=1",
                      "-cp",
                      classPath,
                      SOURCES.resolve("Clients.java").toString(),
                      port)
                  .orFail())
          .contains("Jedis passed", "Lettuce passed", "Spring Session passed", "Redisson passed");
      server.stop();
    }
    Scale.report("Redis libraries that ran a scenario", 7);
  }

  @Test
  void theNodeProgramKeepsItsTypes() throws Exception {
    String check =
        "npx --no -- tsc --noEmit --allowJs --checkJs --strict --skipLibCheck --module nodenext --target es2022 clients.mjs";
    Command.run(new ProcessBuilder(check.split(" ", -1)).directory(INSTALLED.toFile())).orFail();
  }

  @Test
  void bullMqLosesNoJob() throws Exception {
    killAmongJobs("BullMQ", node("produce"), node("work"));
  }

  @Test
  void celeryLosesNoJob() throws Exception {
    killAmongJobs("Celery", python("celery-produce"), python("celery-work"));
  }

  @Test
  void rqLosesNoJob() throws Exception {
    killAmongJobs("RQ", python("rq-produce"), python("rq-work"));
  }

  private void redisCli() throws Exception {
    String script =
        """
        set -eu -o pipefail
        cli() { redis-cli -h 127.0.0.1 -p "$PORT" "$@"; }
        seq 1000 | sed 's/.*/SET cli:& &\\r/' | cli --pipe | tail -n 1
        cli --scan --pattern 'cli:*' | sort -u | wc -l
        printf 'MULTI\\nINCR cli:7\\nHSET hash f "a b"\\nEXEC\\n' | cli --csv | tail -n 1
        cli -3 --json HGETALL hash
        cli --eval <(echo "return redis.call('get', KEYS[1]) .. ARGV[1]") cli:7 , x
        cli --bigkeys | grep -c 'Biggest *hash found'
        """;
    ProcessBuilder bash = new ProcessBuilder("bash", "-c", script);
    bash.environment().put("PORT", port);
    assertThat(Command.run(bash).orFail().lines())
        .containsExactly("errors: 0, replies: 1000", "1000", "8,1", "{\"f\":\"a b\"}", "8x", "1");
  }

  /** Kills the server once all jobs are acknowledged, and then in the middle of chosen jobs. */
  private void killAmongJobs(String system, ProcessBuilder producer, ProcessBuilder work)
      throws Exception {
    int kills = Scale.of(1, 5);
    int jobs = (kills + 1) * JOBS_BETWEEN_KILLS;
    List<Integer> held =
        IntStream.rangeClosed(1, kills).mapToObj(kill -> kill * JOBS_BETWEEN_KILLS).toList();
    for (int job : held) {
      Files.createFile(directory.resolve("hold-" + job));
    }
    Path done = Files.createFile(directory.resolve("done"));
    File log = Files.createFile(directory.resolve("worker.log")).toFile();
    work.redirectErrorStream(true).redirectOutput(ProcessBuilder.Redirect.appendTo(log));
    // With so long an epoch, what no reply has waited for is lost in the kill.
    try (ServerProcess server =
        server().flag("--redis-sync", "always").flag("--epoch-length", "10s").start()) {
      producer.command().add(Integer.toString(jobs));
      Command.run(producer).orFail();
      server.killAndRestart();
      for (int job : held) {
        workUntil(work, () -> Files.exists(directory.resolve("reached-" + job)));
        server.killAndRestart();
        Files.delete(directory.resolve("hold-" + job));
      }
      workUntil(work, () -> Set.copyOf(Files.readAllLines(done)).size() == jobs);
    } finally {
      if (worker != null) {
        worker.destroyForcibly().onExit().join();
      }
      System.out.println(system + "'s worker said:\n" + Files.readString(log.toPath()));
    }
    Scale.report(system + " jobs, none lost", jobs);
    Scale.report("kills among Redis jobs", kills + 1);
  }

  /** Restarts a worker that has given up, as a supervisor would. */
  private void workUntil(ProcessBuilder work, Callable<Boolean> condition) {
    await()
        .atMost(ServerProcess.PATIENCE)
        .pollInSameThread()
        .until(
            () -> {
              worker = worker != null && worker.isAlive() ? worker : work.start();
              return condition.call();
            });
  }

  private ServerProcess server() throws IOException {
    return new ServerProcess(directory.resolve("data")).flag("--redis-port", port);
  }

  private ProcessBuilder node(String role) {
    return new ProcessBuilder("node", INSTALLED.resolve("clients.mjs").toString(), role, port)
        .directory(directory.toFile());
  }

  private ProcessBuilder python(String role) {
    ProcessBuilder python =
        new ProcessBuilder(
            INSTALLED.resolve("python/bin/python").toString(), "-B", "-m", "clients", role, port);
    python.environment().put("PYTHONPATH", SOURCES.toString());
    return python.directory(directory.toFile());
  }
}
