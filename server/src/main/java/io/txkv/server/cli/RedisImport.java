package io.txkv.server.cli;

import io.txkv.server.cli.redis.Link;
import io.txkv.server.cli.redis.Report;
import io.txkv.server.cli.redis.Source;
import io.txkv.server.cli.redis.Target;
import io.txkv.server.cli.redis.Write;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ExitCode;

/** The Redis data of one {@code import}. It goes to the server's Redis port. */
final class RedisImport implements Closeable {
  private static final long REDRAW_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final long LINE_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final Console console;
  private final ConnectionOptions connection;
  private final @Nullable Integer port;
  private final Report report;
  private @Nullable Target target;
  private long nextShownNanos = System.nanoTime();

  RedisImport(Console console, ConnectionOptions connection, @Nullable Integer port) {
    this.console = console;
    this.connection = connection;
    this.port = port;
    this.report = new Report(this::tell);
  }

  /** Returns where the data goes, having connected if this is the first use. */
  Target target() throws IOException {
    if (port == null) {
      throw new Failure("Redis data needs --redis-port, with the port that the server has for it");
    } else if (target == null) {
      target = new Target(connection.connectToRedisPort(console, port), report);
    }
    return target;
  }

  void copyFrom(String address, @Nullable String user) throws IOException {
    List<String> credentials =
        Stream.concat(Stream.ofNullable(user), console.variable("REDISCLI_AUTH").stream()).toList();
    try (Link link = Link.connect(address, null, credentials, connection.timeoutOrDefault())) {
      target().checkDiffersFrom(link);
      Source source = new Source(link, report);
      source.copyTo(write -> add(write, source.keys()));
    }
  }

  /** Ends the import, says how it went if there was any Redis data, and returns the exit status. */
  int finish(boolean syncs) throws IOException {
    if (target != null) {
      target.finish(syncs);
      String rest =
          report.problems() == 0 ? "" : "; not copied: " + Amounts.count(report.problems());
      tell("imported " + Amounts.count(report.keys(), "Redis key", "Redis keys") + rest);
    }
    return report.problems() == 0 ? ExitCode.OK : ExitCode.SOFTWARE;
  }

  private void add(Write write, long expectedKeys) throws IOException {
    if (System.nanoTime() - nextShownNanos >= 0) {
      String progress =
          "copied %s of about %s keys"
              .formatted(Amounts.count(report.keys()), Amounts.count(expectedKeys));
      if (console.errIsTerminal()) {
        console.err().print(Progress.CLEAR_LINE + progress);
      } else {
        console.tell(progress);
      }
      nextShownNanos = System.nanoTime() + (console.errIsTerminal() ? REDRAW_NANOS : LINE_NANOS);
    }
    target().accept(write);
  }

  private void tell(String message) {
    console.err().print(console.errIsTerminal() ? Progress.CLEAR_LINE : "");
    console.tell(message);
  }

  @Override
  public void close() throws IOException {
    if (target != null) {
      target.close();
    }
  }
}
