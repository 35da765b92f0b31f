package io.txkv.server.cli;

import io.txkv.client.BackupStream;
import io.txkv.client.ServerStatus;
import io.txkv.client.TxkvClient;
import io.txkv.server.cli.json.Dump;
import io.txkv.server.cli.json.JsonOutput;
import io.txkv.server.cli.redis.Report;
import io.txkv.store.Images;
import io.txkv.store.ReservedNames;
import io.txkv.store.Snapshot;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Parameters;

@Command(
    description = {
      "Print the store, or some structures, as JSON Lines.",
      "The dump shows one durable epoch, with types, expiry times and the order of queues."
    },
    footer = {"  txkv export > all.jsonl", "  txkv export accounts audit | gzip > bank.jsonl.gz"})
final class ExportCommand extends ClientCommand {
  @Parameters(paramLabel = "NAME", description = "The maps and queues; all if left out.")
  List<String> names = new ArrayList<>();

  @Override
  public Integer call() throws IOException {
    ItemCounts tally;
    Report report = new Report(console()::tell);
    try (TxkvClient client = connect()) {
      client.sync();
      ServerStatus status = client.status();
      boolean hasRedisData =
          names.isEmpty()
              && status.structures().stream().anyMatch(each -> each.name().equals("redis:root"));
      try (RedisExport redis = hasRedisData ? new RedisExport() : null;
          BackupStream image = client.backup(names.toArray(String[]::new));
          InputStream in = redis == null ? withProgress(image) : redis.keep(withProgress(image));
          Snapshot snapshot = Images.read(in)) {
        tally = print(snapshot, status.clockOffset().toMillis(), redis, report);
      }
    }
    String keys = Amounts.count(report.keys(), "Redis key", "Redis keys");
    console().tell("exported " + tally + (report.keys() == 0 ? "" : ", " + keys));
    return report.problems() == 0 ? ExitCode.OK : ExitCode.SOFTWARE;
  }

  /** A bar would get between the lines of a dump that goes to the same terminal. */
  private InputStream withProgress(BackupStream image) {
    return console().outIsTerminal()
        ? image
        : new Progress(image, image.estimatedBytes(), "exporting", console());
  }

  private ItemCounts print(
      Snapshot snapshot, long clockOffsetMillis, @Nullable RedisExport redis, Report report)
      throws IOException {
    JsonOutput out = new JsonOutput(console().out());
    ItemCounts tally = new ItemCounts();
    Set<String> unknown = new LinkedHashSet<>(names);
    try {
      Dump.writeStart(out);
      for (Snapshot.Item item = snapshot.next(); item != null; item = snapshot.next()) {
        if (ReservedNames.isReserved(item.name()) && redis == null) {
          throw new Failure("the first Redis key was written as the export began; run it again");
        } else if (ReservedNames.isReserved(item.name())) {
          continue;
        } else if (item.kind() == Snapshot.Kind.STRUCTURE) {
          unknown.remove(item.name());
        } else if (!unknown.isEmpty()) {
          break; // Structures come first.
        }
        Dump.write(out, item, clockOffsetMillis);
        tally.add(item.kind());
      }
      if (!unknown.isEmpty()) {
        throw new Failure("there is no " + String.join(" or ", unknown));
      }
      if (redis != null) {
        redis.print(out, report);
      }
      Dump.writeEnd(out);
    } finally {
      out.flush();
    }
    return tally;
  }
}
