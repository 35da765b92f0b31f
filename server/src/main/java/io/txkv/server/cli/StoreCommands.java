package io.txkv.server.cli;

import io.txkv.client.Op;
import io.txkv.client.Op.Kind;
import io.txkv.client.OpResult;
import io.txkv.client.ServerStatus;
import io.txkv.client.StructureType;
import io.txkv.client.TxkvClient;
import java.io.IOException;
import java.time.Duration;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The commands on whole structures, and on the whole store. */
final class StoreCommands {
  private StoreCommands() {}

  @Command(
      description = "Create a map or a queue, unless it exists with that type.",
      footer = "  txkv create events --type btree")
  static final class Create extends OpCommand {
    @Parameters(paramLabel = "NAME", description = "Its name.")
    String name = "";

    @Option(
        names = "--type",
        required = true,
        paramLabel = "TYPE",
        description = "One of ${COMPLETION-CANDIDATES}.")
    StructureType type = StructureType.HASH;

    @Mixin WriteOptions options = new WriteOptions();

    @Override
    public Integer call() throws IOException {
      OpResult result = commit(Kind.CREATE, Op.of(Kind.CREATE, name).type(type), options);
      return noteUnlessApplied(result, name + " exists already");
    }
  }

  @Command(description = "Remove a map or a queue, and all in it.", footer = "  txkv drop events")
  static final class Drop extends OpCommand {
    @Parameters(paramLabel = "NAME", description = "Its name.")
    String name = "";

    @Mixin WriteOptions options = new WriteOptions();

    @Override
    public Integer call() throws IOException {
      OpResult result = commit(Kind.DROP, Op.of(Kind.DROP, name), options);
      return noteUnlessApplied(result, "there is no " + name);
    }
  }

  @Command(
      description = {
        "Print the number of keys in a map, or of items that can be dequeued.",
        "With --json, a queue's leased and delayed items are counted too."
      },
      footer = "  txkv size jobs --json")
  static final class Size extends OpCommand {
    @Parameters(paramLabel = "NAME", description = "The map or queue.")
    String name = "";

    @Override
    public Integer call() throws IOException {
      return printUnlessJson(read(Kind.SIZE, Op.of(Kind.SIZE, name)).numbers().get(0));
    }
  }

  @Command(
      description = {
        "Wait until all that the server has committed is durable.",
        "It cannot tell whether a crash took an earlier command's write."
      },
      footer = "  txkv put accounts alice 100 --no-sync && txkv sync")
  static final class Sync extends ClientCommand {
    @Override
    public Integer call() throws IOException {
      try (TxkvClient client = connect()) {
        client.sync();
      }
      return ExitCode.OK;
    }
  }

  @Command(
      description = {
        "Shrink the server's files as far as the live data allows, while it serves.",
        "In a cluster it shrinks those of the node that answers."
      },
      footer = "  txkv drop events && txkv compact")
  static final class Compact extends ClientCommand {
    private static final Duration LONGEST_WAIT = Duration.ofDays(1);

    @Override
    public Integer call() throws IOException {
      try (TxkvClient client = connect()) {
        long beforeBytes = client.status().allocatedBytes();
        client.compact(LONGEST_WAIT);
        ServerStatus after = client.status();
        console()
            .tell(
                "the files took %s and now take %s, for %s of live data"
                    .formatted(
                        Amounts.bytes(beforeBytes),
                        Amounts.bytes(after.allocatedBytes()),
                        Amounts.bytes(after.liveBytes())));
      }
      return ExitCode.OK;
    }
  }
}
