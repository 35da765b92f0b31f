package io.txkv.server.cli;

import io.txkv.client.Change;
import io.txkv.client.Codec;
import io.txkv.client.Entry;
import io.txkv.client.ErrorCode;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.client.Watch;
import io.txkv.client.WatchEvent;
import io.txkv.server.cli.json.JsonOutput;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = {
      "Print the durable changes to a map as they happen.",
      "Each transaction is one JSON line. The watch outlasts a restart of the server, and exits 1"
          + " rather than skip a change."
    },
    footer = "  txkv watch accounts --prefix a --snapshot")
final class WatchCommand extends ClientCommand {
  private static final Duration QUIET_TIME = Duration.ofSeconds(2);

  @Parameters(paramLabel = "MAP", description = "The map's name.")
  String name = "";

  @Option(names = "--prefix", paramLabel = "P", description = "Only keys that start with this.")
  String prefix = "";

  @Option(names = "--snapshot", description = "Start with the entries that the map holds.")
  boolean snapshot;

  @Option(
      names = "--resume",
      paramLabel = "TOKEN",
      description = "Start just after the line that carried this token.")
  @Nullable String resume;

  @Option(
      names = "--count",
      paramLabel = "N",
      description = "Exit after any snapshot and this many transactions.")
  long count = Long.MAX_VALUE;

  @Mixin Encoding encoding = new Encoding();

  @Override
  public Integer call() throws IOException {
    if (count < 0) {
      throw wrongUsage("--count cannot be negative");
    }
    Watch.Start start = start();
    byte[] keyPrefix = encoding.bytes(prefix);
    JsonOutput out = new JsonOutput(console().out());
    try (TxkvClient client = connect();
        var watch = client.map(name, Codec.BYTES, Codec.BYTES).watch(keyPrefix, start)) {
      String from = watch.token().isEmpty() ? "" : " after " + token(watch.token().getAsLong());
      console().tell("watching " + name + from);
      for (long seen = 0; seen < count || watch.token().isEmpty(); ) {
        WatchEvent<byte[], byte[]> event = next(watch);
        print(out, event);
        out.flush();
        seen += event instanceof WatchEvent.Committed ? 1 : 0;
      }
    }
    return ExitCode.OK;
  }

  private Watch.Start start() {
    if (resume == null) {
      return snapshot ? Watch.Start.snapshot() : Watch.Start.now();
    } else if (snapshot) {
      throw wrongUsage("give --snapshot or --resume, not both");
    }
    try {
      return Watch.Start.after(Long.parseUnsignedLong(resume, 16));
    } catch (NumberFormatException e) {
      throw wrongUsage("'" + resume + "' is not a token of a watch");
    }
  }

  /**
   * Waits for an event. While only other keys change it makes up a commit without changes, so that
   * a script that saves the token of each commit always has one that the server still knows.
   */
  private WatchEvent<byte[], byte[]> next(Watch<byte[], byte[]> watch) {
    try {
      OptionalLong printed = watch.token();
      while (true) {
        Optional<WatchEvent<byte[], byte[]>> event = watch.poll(QUIET_TIME);
        if (event.isPresent()) {
          return event.get();
        } else if (count == Long.MAX_VALUE && !watch.token().equals(printed)) {
          return new WatchEvent.Committed<>(watch.token().getAsLong(), List.of());
        }
      }
    } catch (TxkvException e) {
      String advice =
          e.code() == ErrorCode.HISTORY_GONE || watch.token().isEmpty()
              ? "start again with --snapshot"
              : "go on with --resume " + token(watch.token().getAsLong());
      throw new Failure(e.getLocalizedMessage() + " (" + advice + ")");
    }
  }

  private static void print(JsonOutput out, WatchEvent<byte[], byte[]> event) throws IOException {
    if (event instanceof WatchEvent.SnapshotPage<byte[], byte[]> page) {
      for (Entry<byte[], byte[]> entry : page.entries()) {
        out.open().text("event", "entry").bytes("key", entry.key()).bytes("value", entry.value());
        out.text("version", entry.version().toString()).end();
      }
    } else if (event instanceof WatchEvent.SnapshotEnd<byte[], byte[]> end) {
      out.open().text("event", "snapshot_end").text("token", token(end.token())).end();
    } else if (event instanceof WatchEvent.Committed<byte[], byte[]> committed) {
      out.open().text("event", "commit").text("token", token(committed.token()));
      out.openArray("changes");
      for (Change<byte[], byte[]> change : committed.changes()) {
        print(out, change);
      }
      out.end().end();
    } else {
      out.open().text("event", "snapshot_start").end();
    }
  }

  private static void print(JsonOutput out, Change<byte[], byte[]> change) throws IOException {
    out.open();
    if (change instanceof Change.Put<byte[], byte[]> put) {
      out.text("op", "put").bytes("key", put.key()).bytes("value", put.value());
      out.text("version", put.version().toString());
    } else if (change instanceof Change.Remove<byte[], byte[]> remove) {
      out.text("op", "remove").bytes("key", remove.key());
    } else {
      out.text("op", "drop");
    }
    out.end();
  }

  private static String token(long token) {
    return Long.toHexString(token);
  }
}
