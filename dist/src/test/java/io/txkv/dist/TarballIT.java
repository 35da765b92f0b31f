package io.txkv.dist;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Uses the tarball as a new user would: unpacked elsewhere, through a symlink, in the C locale. */
@Timeout(180)
class TarballIT {
  private record Outcome(int status, String out, String err) {}

  private record Server(Process process, String address) {
    String client() {
      return "TXKV_SERVER=" + address + " ./txkv ";
    }
  }

  @TempDir static Path root;

  private final List<Process> started = new ArrayList<>();

  @BeforeAll
  static void install() throws Exception {
    Files.createSymbolicLink(root.resolve("txkv"), unpack("my programs").resolve("bin/txkv"));
  }

  /** Returns the unpacked folder, relative to the root. */
  private static Path unpack(String folderName) throws Exception {
    String name = "txkv-" + System.getProperty("txkv.version");
    Path tarball = Path.of(System.getProperty("txkv.root"), "server", "target", name + ".tar.gz");
    Path folder = Files.createDirectory(root.resolve(folderName));
    Process tar =
        new ProcessBuilder("tar", "xzf", tarball.toString()).directory(folder.toFile()).start();
    assertThat(tar.waitFor()).isZero();
    assertThat(folder.toFile().list()).containsExactly(name);
    return Path.of(folderName, name);
  }

  @AfterEach
  void killProcesses() throws InterruptedException {
    for (Process process : started) {
      process.destroyForcibly().waitFor();
    }
  }

  /** Runs a script file, since this JVM's own locale may mangle arguments that are not ASCII. */
  private Process start(String command, Path errors) throws IOException {
    Path script = Files.writeString(Files.createTempFile(root, "command", ".sh"), command);
    ProcessBuilder builder = new ProcessBuilder("bash", script.toString());
    builder.environment().keySet().retainAll(List.of("PATH"));
    builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
    builder.environment().put("HOME", root.toString());
    builder.environment().put("LC_ALL", "C");
    Process process = builder.directory(root.toFile()).redirectError(errors.toFile()).start();
    started.add(process);
    return process;
  }

  private Outcome run(String command) throws Exception {
    Path errors = root.resolve("errors");
    Process process = start(command, errors);
    String out = new String(process.getInputStream().readAllBytes(), UTF_8);
    return new Outcome(process.waitFor(), out, Files.readString(errors));
  }

  private Server serve() throws IOException {
    Path log = root.resolve("log");
    Process server = start("exec ./txkv serve --data données --port 0", log);
    String firstLine = server.inputReader(UTF_8).readLine();
    assertThat(firstLine).as(Files.readString(log)).startsWith("txkv ready");
    assertThat(Files.readString(log)).doesNotContain("WARNING", "[warning]", "SLF4J");
    return new Server(server, firstLine.replaceFirst("txkv ready on ([^,]*),.*", "$1"));
  }

  @Test
  void aWriteSurvivesAKillOfTheServer() throws Exception {
    Server first = serve();
    assertThat(run(first.client() + "put villes Zürich 東京").status()).isZero();
    assertThat(first.process.descendants()).as("the launcher execs the JVM").isEmpty();
    first.process.destroyForcibly().waitFor();
    assertThat(run(serve().client() + "get villes Zürich")).isEqualTo(new Outcome(0, "東京", ""));
    assertThat(run("test -d données").status()).isZero();
  }

  @Test
  void theUsersOptionsWinEvenOverTheCollector() throws Exception {
    Outcome outcome =
        run("TXKV_JAVA_OPTS='-XX:+UseG1GC -XX:+PrintCommandLineFlags' ./txkv --version");
    assertThat(outcome.status()).isZero();
    assertThat(outcome.out()).contains(System.getProperty("txkv.version")).hasLineCount(1);
    assertThat(outcome.err()).contains("-XX:+UseG1GC");
  }

  @Test
  void aClassArchiveIsUsedUntilAJarChanges() throws Exception {
    // Java 17 archives nothing from a jar with a space in its path.
    Path home = unpack("plain");
    String whence = "TXKV_JAVA_OPTS=-Xlog:class+load " + home + "/bin/txkv -V | grep 'cli.Main '";
    assertThat(run(home + "/bin/txkv-warm")).isEqualTo(new Outcome(0, "", ""));
    assertThat(run(whence).out()).contains("shared objects file");
    Outcome stale = run("touch " + home + "/lib/txkv-client*.jar; " + whence);
    assertThat(stale.out()).contains(".jar");
    assertThat(stale.err()).isEmpty();
  }

  @Test
  void itsPagesLinkOnlyToWhatItHoldsAndItsReadmeNeedsNoBuild() throws IOException {
    Path home = root.resolve("txkv").toRealPath().getParent().getParent();
    assertThat(Links.deadIn(home)).isEmpty();
    assertThat(home.resolve("README.md")).content(UTF_8).doesNotContain("make ");
  }

  @Test
  void aWrongJavaHomeGetsOneClearLine() throws Exception {
    assertThat(run("JAVA_HOME=/nowhere ./txkv --version"))
        .isEqualTo(new Outcome(1, "", "txkv: JAVA_HOME is /nowhere, which has no bin/java\n"));
  }
}
