package io.txkv.server.cli;

import static io.txkv.proto.FailureCode.FAILURE_CODE_LOST_UNSYNCED;
import static io.txkv.proto.FailureCode.FAILURE_CODE_UNAUTHORIZED;
import static io.txkv.server.testing.Requests.batch;
import static io.txkv.server.testing.Requests.hello;
import static io.txkv.server.testing.Requests.put;
import static io.txkv.server.testing.Requests.sync;
import static io.txkv.server.testing.Wire.expectFailure;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.proto.Receipt;
import io.txkv.server.TxkvServer;
import io.txkv.server.testing.Fixture;
import io.txkv.server.testing.ServeProcess;
import io.txkv.server.testing.Wire;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ServeCommandTest {
  private record Run(int status, String out, String err) {}

  @TempDir Path folder;

  @Test
  void sigtermKeepsWhatWasNotSyncedAndSigkillIsOwnedUpTo() throws Exception {
    Receipt beforeStop;
    try (ServeProcess server = serve()) {
      assertThat(server.readyLine())
          .matches("txkv ready on 127\\.0\\.0\\.1:\\d+, medium \\w+, recovered epoch \\d+");
      try (Wire wire = Wire.connect(server.port())) {
        beforeStop = wire.call(batch(put("m", "stopped", "v"))).getReceipt();
        server.process.toHandle().destroy();
        assertThat(server.exitStatus()).isZero();
      }
    }
    Receipt beforeKill;
    try (ServeProcess server = serve();
        Wire wire = Wire.connect(server.port())) {
      assertThat(wire.call(sync(beforeStop)).hasFailure()).isFalse();
      assertThat(wire.valueOf("m", "stopped")).isEqualTo("v");
      beforeKill = wire.call(batch(put("m", "killed", "v"))).getReceipt();
    }
    try (Fixture restarted = new Fixture(folder.resolve("data"))) {
      Wire wire = restarted.connect();
      assertThat(wire.valueOf("m", "killed")).isNull();
      expectFailure(wire.call(sync(beforeStop, beforeKill)), FAILURE_CODE_LOST_UNSYNCED);
    }
  }

  @Test
  void aTokenMadeOnTheCommandLineOpensTheServerAndIsNeitherStoredNorLogged() throws Exception {
    Path tokens = folder.resolve("tokens");
    run("token", "first", "--tokens-file", tokens.toString());
    String token =
        run("token", "app", "--right", "read", "--tokens-file", tokens.toString()).out.strip();
    Path logback =
        Files.writeString(
            folder.resolve("logback.xml"),
            Files.readString(Path.of(System.getProperty("txkv.root"), "config/logback.xml"))
                .replace("INFO", "DEBUG"));
    Files.writeString(folder.resolve("txkv.toml"), "tokens_file = 'tokens'\nport = 1");
    Map<String, String> environment = Map.of("TXKV_CONFIG", "txkv.toml", "TXKV_MAXSIZE", "1GiB");

    try (ServeProcess server =
            new ServeProcess(folder, environment, "--log-config", logback.toString());
        Wire right = Wire.open(server.port()).greet(token);
        Wire wrong = Wire.open(server.port())) {
      expectFailure(right.call(batch(put("m", "k", "v"))), FAILURE_CODE_UNAUTHORIZED);
      expectFailure(wrong.call(hello(token + "x")), FAILURE_CODE_UNAUTHORIZED);
      assertThat(server.log())
          .contains("the token is not valid", "did you mean TXKV_MAX_SIZE?")
          .contains("data directory " + folder.toRealPath().resolve("data"), "TLS off", "tokens on")
          .doesNotContain(token);

      String entries = Files.readString(tokens);
      Files.writeString(tokens, "app read");
      Fixture.eventually(() -> server.log().contains("keeping the old tokens: tokens:1: expected"));
      Wire.open(server.port()).greet(token).close();
      Files.writeString(tokens, entries);
    }
    assertThat(Files.readString(tokens)).hasLineCount(2).doesNotContain(token);
    try (Stream<Path> data = Files.walk(folder.resolve("data"))) {
      for (Path file : Stream.concat(data, Stream.of(tokens)).toList()) {
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
            .as("%s", file)
            .endsWith("------");
      }
    }
  }

  @Test
  void aPortOrADirectoryThatCannotBeUsedGetsOneLine() throws Exception {
    Path taken = folder.resolve("taken");
    Path fresh = folder.resolve("fresh");
    Path foreign = Files.createDirectory(folder.resolve("foreign"));
    Path file = Files.writeString(foreign.resolve("thesis.txt"), "mine");
    try (TxkvServer other = TxkvServer.start(taken)) {
      String port = Integer.toString(other.port());
      expectOneLine("cannot listen on " + other.address(), "--data", "" + fresh, "--port", port);
      expectOneLine("cannot listen", "--data", "" + fresh, "--port", "0", "--metrics-port", port);
      for (Path data : List.of(taken, foreign, file, file.resolve("below"))) {
        expectOneLine(data.toString(), "--data", data.toString(), "--port", "0");
      }
    }
    expectOneLine("none.toml: no such file", "--config", folder.resolve("none.toml").toString());
    assertThat(fresh).doesNotExist();
    assertThat(foreign).isDirectoryNotContaining(path -> !path.equals(file));
  }

  @Test
  void aWrongFlagIsWrongUsage() {
    Run run = run("serve", "--max-size", "1MiB");
    assertThat(run.status).isEqualTo(2);
    assertThat(run.err).startsWith("txkv: --max-size must be 256MiB or more, not '1MiB'");
    assertThat(run("token", "two words").status).isEqualTo(2);
    assertThat(run("serve", "--help").out).contains("--epoch-length=TIME", "--insecure", "Example");
  }

  @Test
  void anUnsetShellVariableWeakensNothing() throws IOException {
    Path config = Files.writeString(folder.resolve("auth.toml"), "tokens_file = 'tokens'");
    Cli cli = Cli.WITHOUT_SERVER.with("TXKV_SERVER", "127.0.0.1:1");
    cli.run("serve", "--config", config, "--tokens-file", "").failedWith(2, "is empty");
    cli.run("serve", "--config", "").failedWith(2, "must be a path");
    cli.with("TXKV_CONFIG", "").run("serve").failedWith(1, "TXKV_CONFIG is empty");
    cli.run("token", "shop", "--prefix", "").failedWith(2, "--prefix is empty");
    cli.run("restore", config, "--data", "").failedWith(2, "must be a path");
    cli.run("sync", "--ca-cert", "").failedWith(2, "must be a path");
    for (String variable : List.of("TXKV_SERVER", "TXKV_TLS", "TXKV_CA_CERT")) {
      cli.with(variable, "").run("sync").failedWith(1, variable + " is empty");
    }
  }

  @Test
  void anEmptyConfigurationFileIsWarnedOf() throws IOException {
    Files.createFile(folder.resolve("txkv.toml"));
    try (ServeProcess server = new ServeProcess(folder, Map.of(), "--config", "txkv.toml")) {
      server.readyLine();
      assertThat(server.log()).contains("the configuration file is empty", "tokens off");
    }
  }

  @Test
  void dataThatAnEarlierReleasePutUnderALiteralTildeIsNotAbandoned() throws Exception {
    Files.createDirectories(folder.resolve("~/txkv"));
    Map<String, String> home = Map.of("HOME", folder.resolve("home").toString());
    try (ServeProcess server = new ServeProcess(folder, home, "--data", "~/txkv")) {
      assertThat(server.exitStatus()).isEqualTo(2);
      assertThat(server.log()).contains("either ./~/txkv, which exists, or " + home.get("HOME"));
    }
  }

  private ServeProcess serve() throws IOException {
    return new ServeProcess(folder, Map.of(), "--epoch-length", "1h", "--max-size", "256MiB");
  }

  private static void expectOneLine(String expected, String... flags) {
    Run run = run(Stream.concat(Stream.of("serve"), Stream.of(flags)).toArray(String[]::new));
    assertThat(run.err).hasLineCount(1).contains(expected);
    assertThat(run.status).isEqualTo(1);
    assertThat(run.out).isEmpty();
  }

  private static Run run(String... args) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    PrintStream errors = new PrintStream(err, true, UTF_8);
    Console console =
        new Console(InputStream.nullInputStream(), out, errors, Map.of(), false, false, false);
    return new Run(Main.run(console, args), out.toString(UTF_8), err.toString(UTF_8));
  }
}
