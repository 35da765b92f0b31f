package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PipedInputStream;
import java.io.PipedOutputStream;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;

/** A command that runs in the background, with the test at the other end of its pipes. */
final class Conversation {
  private final PipedOutputStream input = new PipedOutputStream();
  private final Lines out = new Lines();
  private final Lines err = new Lines();
  private final FutureTask<Integer> status;

  private static final class Lines extends OutputStream {
    private final ByteArrayOutputStream partial = new ByteArrayOutputStream();
    private final BlockingQueue<String> complete = new LinkedBlockingQueue<>();

    @Override
    public void write(int b) {
      if (b == '\n') {
        complete.add(partial.toString(UTF_8));
        partial.reset();
      } else {
        partial.write(b);
      }
    }

    String next() throws InterruptedException {
      String line = complete.poll(1, MINUTES);
      assertThat(line).as("the next line").isNotNull();
      return line;
    }
  }

  Conversation(Cli cli, Object... arguments) throws IOException {
    PipedInputStream in = new PipedInputStream(input, 1 << 16);
    status = new FutureTask<>(() -> cli.runOn(in, out, err, arguments));
    Thread thread = new Thread(status, "conversation");
    thread.setDaemon(true);
    thread.start();
  }

  /** Sends lines in one write. Single quotes become double ones. */
  Conversation say(String... lines) throws IOException {
    input.write(Cli.json(String.join("\n", lines) + "\n").getBytes(UTF_8));
    input.flush();
    return this;
  }

  String line() throws InterruptedException {
    return out.next();
  }

  String reply() throws InterruptedException {
    return Cli.steady(line());
  }

  String message() throws InterruptedException {
    return err.next();
  }

  /** Stops a command that would not end by itself. */
  void interrupt() {
    status.cancel(true);
  }

  /** Ends the input, and returns the exit status once all output has been read. */
  int finish() throws Exception {
    input.close();
    int result = status.get(1, MINUTES);
    assertThat(out.complete).as("unread lines").isEmpty();
    return result;
  }
}
