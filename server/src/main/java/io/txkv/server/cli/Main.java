package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;

/**
 * The entry point of {@code bin/txkv}. A command is a picocli {@code Callable<Integer>}. It throws
 * {@link ParameterException} for wrong usage (status 2) and {@link Failure} or an {@link
 * IOException} when it is refused or fails (status 1). Every command inherits {@code --help}.
 */
@Command(name = "txkv", description = "A persistent, transactional key-value store.")
public final class Main {
  private final Console console;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  @Option(
      names = {"-V", "--version"},
      versionHelp = true,
      description = "Show the version.")
  boolean version;

  private Main(Console console) {
    this.console = console;
  }

  /** Runs one command and exits with its status. */
  public static void main(String[] args) {
    System.exit(run(Console.ofProcess(), args));
  }

  /** Returns the commands by name, in the order of the help. */
  private static Map<String, Class<?>> commands() {
    Map<String, Class<?>> commands = new LinkedHashMap<>();
    commands.put("serve", ServeCommand.class);
    commands.put("token", TokenCommand.class);
    return commands;
  }

  static int run(Console console, String... args) {
    return parser(console, args.length == 0 ? "" : args[0]).execute(args);
  }

  /** Returns the console that the command of {@code spec} runs on. */
  static Console console(CommandSpec spec) {
    return ((Main) spec.root().userObject()).console;
  }

  /** Models only the command {@code chosen}, if there is one: each costs start-up time. */
  static CommandLine parser(Console console, String chosen) {
    CommandLine parser = new CommandLine(new Main(console));
    Map<String, Class<?>> commands = commands();
    if (commands.containsKey(chosen)) {
      commands.keySet().removeIf(name -> !name.equals(chosen));
    }
    commands.forEach(parser::addSubcommand);
    String version = Main.class.getPackage().getImplementationVersion();
    parser.getCommandSpec().version("txkv " + Objects.requireNonNullElse(version, "unpackaged"));
    return parser
        .setExpandAtFiles(false) // A key may start with @.
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setOut(new PrintWriter(new OutputStreamWriter(console.out(), UTF_8), true))
        .setErr(new PrintWriter(new OutputStreamWriter(console.err(), UTF_8), true))
        .setParameterExceptionHandler((e, args) -> wrongUsage(console, e))
        .setExecutionExceptionHandler((e, command, parsed) -> failed(console, e));
  }

  private static int wrongUsage(Console console, ParameterException e) {
    console.err().println("txkv: " + e.getMessage());
    String command = e.getCommandLine().getCommandSpec().qualifiedName();
    console.err().println("Try '" + command + " --help'.");
    return ExitCode.USAGE;
  }

  private static int failed(Console console, Exception e) throws Exception {
    if (e instanceof Failure) {
      console.err().println("txkv: " + e.getMessage());
    } else if (e instanceof IOException io) {
      console.err().println("txkv: " + Failure.describe(io));
    } else if (e instanceof UncheckedIOException io) {
      return failed(console, Objects.requireNonNull(io.getCause()));
    } else {
      throw e; // A bug, which deserves its stack trace.
    }
    return ExitCode.SOFTWARE;
  }
}
