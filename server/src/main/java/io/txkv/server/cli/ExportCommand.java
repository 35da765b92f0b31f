package io.txkv.server.cli;

import io.txkv.client.BackupStream;
import io.txkv.client.TxkvClient;
import io.txkv.server.cli.json.Dump;
import io.txkv.server.cli.json.JsonOutput;
import io.txkv.store.Images;
import io.txkv.store.Snapshot;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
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
    try (TxkvClient client = connect()) {
      client.sync();
      long clockOffsetMillis = client.status().clockOffset().toMillis();
      try (BackupStream image = client.backup(names.toArray(String[]::new));
          InputStream in = withProgress(image);
          Snapshot snapshot = Images.read(in)) {
        tally = print(snapshot, clockOffsetMillis);
      }
    }
    console().tell("exported " + tally);
    return ExitCode.OK;
  }

  /** A bar would get between the lines of a dump that goes to the same terminal. */
  private InputStream withProgress(BackupStream image) {
    return console().outIsTerminal()
        ? image
        : new Progress(image, image.estimatedBytes(), "exporting", console());
  }

  private ItemCounts print(Snapshot snapshot, long clockOffsetMillis) throws IOException {
    JsonOutput out = new JsonOutput(console().out());
    ItemCounts tally = new ItemCounts();
    Set<String> unknown = new LinkedHashSet<>(names);
    try {
      Dump.writeStart(out);
      for (Snapshot.Item item = snapshot.next(); item != null; item = snapshot.next()) {
        if (item.kind() == Snapshot.Kind.STRUCTURE) {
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
      Dump.writeEnd(out);
    } finally {
      out.flush();
    }
    return tally;
  }
}
