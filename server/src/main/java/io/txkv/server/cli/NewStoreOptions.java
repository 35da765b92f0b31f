package io.txkv.server.cli;

import io.txkv.server.config.Units;
import io.txkv.store.StoreOptions;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;

/** The options of a command that makes a store without a server. */
final class NewStoreOptions {
  private static final long LEAST_MEBIBYTES = 256;

  @Option(
      names = "--max-size",
      paramLabel = "SIZE",
      description = "The most that the new store may take, as for serve (10GiB).")
  @Nullable String maxSize;

  StoreOptions resolve(CommandSpec spec) {
    StoreOptions.Builder options = StoreOptions.builder();
    try {
      if (maxSize != null) {
        options.maxSizeBytes(Units.bytes(maxSize, LEAST_MEBIBYTES));
      }
    } catch (IllegalArgumentException e) {
      throw new ParameterException(spec.commandLine(), "--max-size must be " + e.getMessage(), e);
    }
    return options.build();
  }
}
