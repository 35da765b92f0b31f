package io.txkv.bench;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Place;
import io.txkv.bench.workload.Mix;
import io.txkv.client.TxkvException;
import io.txkv.server.config.Units;
import io.txkv.server.text.Escapes;
import io.txkv.store.StructureType;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.function.Function;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.TypeConversionException;

/** The entry point of {@code bin/txkv-bench}. */
@Command(
    name = "txkv-bench",
    description = "Measures txkv side by side with its peers.",
    subcommands = {
      EngineCommand.class,
      ServerCommand.class,
      ClusterCommand.class,
      AllCommand.class
    })
public final class Main {
  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  private Main() {}

  /** Runs one command, and exits with 0 if done, 1 if it failed, or 2 for wrong usage. */
  public static void main(String[] args) {
    System.exit(parser().execute(args));
  }

  static CommandLine parser() {
    return new CommandLine(new Main())
        .registerConverter(Mix.class, text -> convert(text, Mix::parse))
        .registerConverter(StructureType.class, Main::structure)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setParameterExceptionHandler((e, args) -> wrongUsage(e))
        .setExecutionExceptionHandler((e, command, parsed) -> failed(command, e));
  }

  /** Reads a store's size as the server does. */
  static final class StoreSize implements ITypeConverter<Long> {
    @Override
    public Long convert(String text) {
      return Main.convert(text, size -> Units.bytes(size, Place.SMALLEST_SIZE_BYTES >> 20));
    }
  }

  private static <T> T convert(String text, Function<String, T> parser) {
    try {
      return parser.apply(text);
    } catch (IllegalArgumentException e) {
      throw new TypeConversionException(e.getMessage());
    }
  }

  private static StructureType structure(String label) {
    return StructureType.ofLabel(label)
        .orElseThrow(
            () ->
                new TypeConversionException(
                    "use hash, btree, michael-hash, skiplist, rotating-skiplist, bst or queue"));
  }

  private static int wrongUsage(ParameterException e) {
    CommandLine command = e.getCommandLine();
    report(command, "", e);
    command.getErr().println("Try '" + command.getCommandSpec().qualifiedName() + " --help'.");
    return ExitCode.USAGE;
  }

  private static int failed(CommandLine command, Exception e) {
    report(command, "", e);
    return ExitCode.SOFTWARE;
  }

  /** Prints one line for a failure, and a stack trace too if it is a bug. */
  static void report(CommandLine command, String context, Exception e) {
    command
        .getErr()
        .println("txkv-bench: " + context + Escapes.message(String.valueOf(e.getMessage())));
    if (!(e instanceof BenchFailure
        || e instanceof ParameterException
        || e instanceof IOException
        || e instanceof UncheckedIOException
        || e instanceof TxkvException)) {
      e.printStackTrace(command.getErr());
    }
  }
}
