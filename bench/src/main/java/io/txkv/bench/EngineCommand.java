package io.txkv.bench;

import static io.txkv.bench.WorkloadOptions.require;
import static io.txkv.bench.WorkloadOptions.requireRange;

import io.txkv.bench.engine.Contender;
import io.txkv.bench.engine.Contest;
import io.txkv.bench.harness.Place;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Throughput;
import io.txkv.bench.harness.Timing;
import io.txkv.store.StructureType;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "engine",
    description = "Compare a structure in process with the JDK's, which has no transactions.",
    footer = "%nExample: txkv-bench engine --structure hash --mix 2:1:1 --threads 2 --json")
final class EngineCommand implements Callable<Integer> {
  @SuppressWarnings("NullAway.Init")
  @Spec
  CommandSpec spec;

  @Mixin WorkloadOptions workload = new WorkloadOptions();

  @Option(
      names = "--structure",
      paramLabel = "TYPE",
      description =
          "hash (the default), btree, michael-hash, skiplist, rotating-skiplist, bst or queue.")
  StructureType structure = StructureType.HASH;

  @Option(names = "--threads", paramLabel = "N", description = "Threads on each side (2).")
  int threads = 2;

  @Option(
      names = "--transient",
      description = "Keep the structure on the heap, with no store. A hash is then Michael's.")
  boolean isTransient;

  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = "Put the store in a temporary folder here, not on tmpfs as emulated dax.")
  @Nullable Path data;

  @Option(
      names = "--medium",
      paramLabel = "KIND",
      description = "auto, dax, file or portable, as for the server.")
  @Nullable String medium;

  @Option(
      names = "--max-size",
      paramLabel = "SIZE",
      converter = Main.StoreSize.class,
      description = "As for the server (10GiB). A small store makes the cleaner run.")
  long maxSizeBytes = Place.DEFAULT_SIZE_BYTES;

  @Override
  public Integer call() throws IOException {
    Timing timing = workload.timing(spec);
    requireRange(spec, "--threads", threads, 1, 1024);
    require(
        spec,
        medium == null || medium.matches("auto|dax|file|portable"),
        "--medium must be auto, dax, file or portable");
    require(
        spec, !isTransient || structure != StructureType.BTREE, "a btree exists only in a store");
    try (Scope scope = new Scope()) {
      Contender ours =
          isTransient
              ? Contender.transactionsOn(structure)
              : Contender.persistent(structure, place(scope));
      Contender baseline = Contender.baseline(structure);
      Contest contest = new Contest(scope, List.of(ours, baseline), workload.keys, threads);
      List<Rounds<Throughput>> sides = contest.run(workload.mix, timing);
      workload
          .summary("engine")
          .add("structure", structure.label())
          .add("threads", threads)
          .add("medium", contest.medium(0))
          .add("cleaned_segments", contest.cleanedSegments(0))
          .add("baseline", baseline.name())
          .add("each_tx_per_second", sides.get(0).all(Throughput::perSecond))
          .add("each_baseline_tx_per_second", sides.get(1).all(Throughput::perSecond))
          .add("cores", sides.get(0).median(Throughput::cores))
          .add("baseline_cores", sides.get(1).median(Throughput::cores))
          .addRatio(
              sides.get(0).median(Throughput::perSecond),
              sides.get(1).median(Throughput::perSecond))
          .print(spec.commandLine().getOut(), workload.json);
    }
    return 0;
  }

  private Place place(Scope scope) {
    Place place = data == null ? Place.emulatedDax(scope) : Place.in(scope, data);
    return (medium == null ? place : place.withMedium(medium)).withMaxSizeBytes(maxSizeBytes);
  }
}
