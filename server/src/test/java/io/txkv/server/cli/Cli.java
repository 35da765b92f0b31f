package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Runs commands in this process. */
@SuppressWarnings("ArrayRecordComponent")
record Cli(Map<String, String> environment, byte[] input, boolean terminal) {
  static final Cli WITHOUT_SERVER =
      new Cli(Map.of("TXKV_SERVER", "127.0.0.1:0"), new byte[0], false);

  record Run(int status, byte[] bytes, String err) {
    String out() {
      return new String(bytes, UTF_8);
    }

    List<String> lines() {
      return out().lines().toList();
    }

    /** Returns the lines without the parts that differ from run to run. */
    List<String> replies() {
      return out().lines().map(Cli::steady).toList();
    }

    Run succeeded() {
      assertThat(status).as("exit status after: %s", err).isZero();
      return this;
    }

    Run failedWith(int expectedStatus, String message) {
      assertThat(err).contains(message).doesNotContain("\tat ", "Exception");
      assertThat(status).isEqualTo(expectedStatus);
      return this;
    }
  }

  /** Lets a test write JSON with single quotes. */
  static String json(String text) {
    return text.replace('\'', '"');
  }

  static String steady(String reply) {
    return reply
        .replaceAll(",\"epoch\":\\d+", "")
        .replaceAll("\"(version|lease|token|message)\":\"(\\\\.|[^\"])*\"", "\"$1\":_")
        .replace('"', '\'');
  }

  static String field(String json, String name) {
    return json.replaceFirst("(?s).*?\"" + name + "\":\"?([^\",}]*).*", "$1");
  }

  Cli with(String variable, Object value) {
    Map<String, String> changed = new HashMap<>(environment);
    changed.put(variable, value.toString());
    return new Cli(changed, input, terminal);
  }

  Cli reading(byte[] bytes) {
    return new Cli(environment, bytes, terminal);
  }

  Cli reading(String text) {
    return reading(text.getBytes(UTF_8));
  }

  Cli onTerminal() {
    return new Cli(environment, input, true);
  }

  /** Ends the last line too, or it would be read only after all others were answered. */
  Run exec(String... lines) {
    return reading(json(String.join("\n", lines) + "\n")).run("exec");
  }

  Run ok(Object... arguments) {
    return run(arguments).succeeded();
  }

  Run run(Object... arguments) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    int status = runOn(new ByteArrayInputStream(input), out, err, arguments);
    return new Run(status, out.toByteArray(), err.toString(UTF_8));
  }

  int runOn(InputStream in, OutputStream out, OutputStream err, Object... arguments) {
    PrintStream errors = new PrintStream(err, true, UTF_8);
    return Main.run(
        new Console(in, out, errors, environment, false, terminal, terminal),
        Arrays.stream(arguments).map(Object::toString).toArray(String[]::new));
  }
}
