package io.txkv.torture.rig;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.ClientOptions;
import io.txkv.client.TxkvClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * {@code bin/txkv serve} on one directory and one port, through any number of lives. Closing it
 * kills it, and fails the test if it died by itself, logged an error, or left a store that {@code
 * txkv check} rejects. One thread controls it.
 */
public final class ServerProcess implements AutoCloseable {
  /** The limit of every wait in these tests. It is reached only if something hangs. */
  public static final Duration PATIENCE = Duration.ofMinutes(2);

  private static final Set<Process> LIVING = ConcurrentHashMap.newKeySet();

  static {
    Runtime.getRuntime()
        .addShutdownHook(new Thread(() -> LIVING.forEach(Process::destroyForcibly)));
  }

  private final Path data;
  private final int port = Ports.reserve();
  private final Map<String, String> flags = new LinkedHashMap<>();
  private final Map<String, String> environment = new HashMap<>();
  private final Path log;
  private @Nullable Process process;
  private CompletableFuture<String> firstLine = new CompletableFuture<>();
  private Path root = Command.ROOT;
  private boolean expectsErrors;
  private boolean checksStore = true;

  /** Describes a server on the directory {@code data}, without starting it. */
  public ServerProcess(Path data) throws IOException {
    this.data = data;
    this.log = Files.createTempFile("txkv-server", ".log");
    flag("--data", data.toString()).flag("--port", Integer.toString(port));
    // Most lives are over before the optimizing compiler could pay for itself.
    javaOptions("-XX:TieredStopAtLevel=1");
  }

  /** Sets a flag of {@code serve} for the lives to come. An empty value makes it a switch. */
  public ServerProcess flag(String name, String value) {
    flags.put(name, value);
    return this;
  }

  /** Chooses the medium. {@code dax} is emulated. */
  public ServerProcess medium(String medium) {
    if (medium.equals("dax")) {
      environment.put("PMEM_IS_PMEM_FORCE", "1");
    }
    return flag("--medium", medium);
  }

  /** Replaces the options of the JVM. With none, it runs as it does for users. */
  public ServerProcess javaOptions(String options) {
    environment.put("TXKV_JAVA_OPTS", options);
    return this;
  }

  /** Has the lives to come run from another checkout, which has been built. */
  public ServerProcess release(Path checkout) {
    root = checkout;
    return this;
  }

  /** Lets the server log errors and die, as it may when its disk fails. */
  public ServerProcess expectErrors() {
    expectsErrors = true;
    return this;
  }

  /** Leaves out the check of the store at the end, for a test that damages or deletes it. */
  public ServerProcess withoutCheck() {
    checksStore = false;
    return this;
  }

  /** Starts the server and waits until it is ready. */
  public ServerProcess start() throws IOException {
    launch().awaitReady();
    return this;
  }

  /** Starts the server without waiting for it. */
  public ServerProcess launch() throws IOException {
    assertThat(process).as("the previous life").isNull();
    List<String> arguments = new ArrayList<>(List.of("serve"));
    flags.forEach((name, value) -> arguments.add(value.isEmpty() ? name : name + "=" + value));
    ProcessBuilder builder = Command.launcher(arguments);
    builder.command().set(0, root.resolve("bin/txkv").toString());
    builder.environment().putAll(environment);
    Process started = builder.redirectError(ProcessBuilder.Redirect.appendTo(log.toFile())).start();
    LIVING.add(started);
    process = started;
    firstLine =
        CompletableFuture.supplyAsync(
            () -> started.inputReader(UTF_8).lines().findFirst().orElse("nothing"),
            task -> new Thread(task, "ready-line").start());
    return this;
  }

  /** Waits for the line that says that the server is ready, and returns it. */
  public String awaitReady() throws IOException {
    String line =
        firstLine.completeOnTimeout("a hang", PATIENCE.toSeconds(), TimeUnit.SECONDS).join();
    if (!line.startsWith("txkv ready")) {
      end();
      throw new AssertionError("the server's start gave " + line + ":\n" + log());
    }
    return line;
  }

  /** Sends SIGKILL and waits for the end. */
  public void kill() throws IOException {
    boolean wasAlive = running().isAlive();
    end();
    if (!wasAlive && !expectsErrors) {
      throw new AssertionError("the server died by itself:\n" + log());
    }
  }

  /** Sends SIGKILL, and starts the server again. */
  public void killAndRestart() throws IOException {
    kill();
    start();
  }

  /** Sends SIGTERM and waits for a clean exit. */
  public void stop() throws IOException, InterruptedException {
    Process stopping = running();
    stopping.toHandle().destroy();
    stopping.waitFor(PATIENCE.toSeconds(), TimeUnit.SECONDS);
    end();
    assertThat(stopping.exitValue()).as("the exit status after%n%s", log()).isZero();
  }

  /** Freezes the process with SIGSTOP. */
  public void pause() throws IOException, InterruptedException {
    signal("STOP");
  }

  /** Thaws the process with SIGCONT. */
  public void resume() throws IOException, InterruptedException {
    signal("CONT");
  }

  /** Returns whether the process has been started and has not ended. */
  public boolean isAlive() {
    return process != null && process.isAlive();
  }

  /** Returns the port for clients, which is the same in every life. */
  public int port() {
    return port;
  }

  /** Returns {@code HOST:PORT}. */
  public String address() {
    return "127.0.0.1:" + port;
  }

  /** Returns the options of a client that waits out a restart. */
  public ClientOptions clientOptions() {
    return ClientOptions.of(address()).timeout(PATIENCE);
  }

  /** Connects with {@link #clientOptions}. */
  public TxkvClient connect() {
    return TxkvClient.connect(clientOptions());
  }

  /** Returns what all lives so far have logged. */
  public String log() throws IOException {
    return Command.textOf(log);
  }

  @Override
  public void close() throws IOException {
    try {
      if (process != null) {
        kill();
      }
      if (!expectsErrors) {
        assertThat(log()).as("the server's log").doesNotContain(" ERROR ", "\tat ");
      }
      if (checksStore) {
        checkStore();
      }
    } finally {
      Files.delete(log);
    }
  }

  private void checkStore() throws IOException {
    ProcessBuilder check = Command.launcher(List.of("check", "--data", data.toString()));
    check.environment().put("TXKV_JAVA_OPTS", "-XX:TieredStopAtLevel=1");
    try {
      Command.run(check).orFail();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException("interrupted while checking " + data, e);
    }
  }

  private void signal(String name) throws IOException, InterruptedException {
    Command.run("bash", "-c", "kill -" + name + " " + running().pid()).orFail();
  }

  private Process running() {
    if (process == null) {
      throw new IllegalStateException("the server is not running");
    }
    return process;
  }

  private void end() {
    LIVING.remove(running().destroyForcibly().onExit().join());
    process = null;
  }
}
