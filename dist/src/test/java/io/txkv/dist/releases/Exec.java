package io.txkv.dist.releases;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.Writer;
import java.util.regex.Pattern;

/** {@code txkv exec} on pipes, asked one line at a time. */
final class Exec implements AutoCloseable {
  /** A field of a request or a reply whose value is opaque. */
  static final Pattern TOKEN = Pattern.compile("\"(version|lease|cursor)\":\"([^\"]+)\"");

  private final Process process;

  Exec(Txkv txkv, String server) throws IOException {
    process =
        txkv.command("exec", "--server", server)
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
  }

  String ask(String line) throws IOException {
    Writer requests = process.outputWriter(UTF_8);
    requests.write(line + "\n");
    requests.flush();
    return process.inputReader(UTF_8).readLine();
  }

  /** Ends the input, and returns the exit status. */
  int finish() throws IOException, InterruptedException {
    process.getOutputStream().close();
    return process.waitFor();
  }

  @Override
  public void close() {
    process.destroyForcibly();
  }
}
