package io.txkv.server.cli;

import static io.txkv.server.cli.Amounts.count;

import io.txkv.client.ServerStatus;
import io.txkv.client.StructureType;
import io.txkv.server.cluster.NodeDirectory;
import io.txkv.server.text.Escapes;
import io.txkv.store.ReservedNames;
import io.txkv.store.StoreChecker;
import io.txkv.store.StoreStats;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    description = {
      "Verify a data directory that no server is using.",
      "It changes nothing there. The exit status is 1 if it finds damage, salvaged or not."
    },
    footer = {"  txkv check --data data", "  txkv check --data data --salvage rescued"})
final class CheckCommand extends Subcommand {
  @Option(names = "--data", required = true, paramLabel = "DIR", description = "The directory.")
  Path data = Path.of("");

  @Option(
      names = "--salvage",
      paramLabel = "NEWDIR",
      description = "Also copy what is intact into this new or empty directory.")
  @Nullable Path salvage;

  @Mixin NewStoreOptions newStore = new NewStoreOptions();

  @Override
  public Integer call() throws IOException {
    if (salvage != null && absolute(salvage).startsWith(absolute(data))) {
      throw wrongUsage("--salvage must name a directory outside " + data);
    }
    Path store = NodeDirectory.storeIn(data);
    StoreChecker.Report report =
        salvage == null
            ? StoreChecker.check(store)
            : StoreChecker.salvage(store, salvage, newStore.resolve(spec));
    print(report);
    if (salvage != null) {
      console().tell("copied what is intact into " + salvage);
    } else if (!report.isSound()) {
      console().tell("restore a backup, or copy out what is intact with --salvage NEWDIR");
    }
    return report.isSound() ? ExitCode.OK : ExitCode.SOFTWARE;
  }

  private void print(StoreChecker.Report report) throws IOException {
    for (String problem : report.problems()) {
      console().println(Escapes.message(problem));
    }
    long unlisted = report.problemCount() - report.problems().size();
    if (unlisted > 0) {
      console().println("and " + count(unlisted) + " more");
    }
    String verdict =
        report.isSound()
            ? "is sound"
            : "is damaged (" + count(report.problemCount(), "problem", "problems") + ")";
    console()
        .println(
            "%s %s. Intact, as of epoch %s: %s"
                .formatted(
                    Escapes.text(data.toString()),
                    verdict,
                    report.epoch(),
                    Amounts.bytes(report.liveBytes())));
    Map<String, Long> delayed =
        report.structures().stream()
            .filter(each -> each.delayed() > 0)
            .collect(Collectors.toMap(StoreStats.Structure::name, StoreStats.Structure::delayed));
    console()
        .println(
            StatusView.structures(
                report.structures().stream().map(CheckCommand::row).toList(), delayed));
  }

  private static ServerStatus.Structure row(StoreStats.Structure stored) {
    StructureType type = StructureType.parse(stored.type().label());
    String name = stored.name();
    return new ServerStatus.Structure(
        ReservedNames.isReserved(name) ? ReservedNames.labelOf(name) : name,
        type,
        stored.size(),
        stored.leased());
  }

  private static Path absolute(Path path) {
    return path.toAbsolutePath().normalize();
  }
}
