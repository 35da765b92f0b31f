package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.client.StructureType;
import io.txkv.client.TxkvException;
import io.txkv.server.config.TypedPaths;
import io.txkv.server.config.Units;
import io.txkv.store.StoreException;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Help;
import picocli.CommandLine.Help.Ansi;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.UsageMessageSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.TypeConversionException;
import picocli.CommandLine.UnmatchedArgumentException;

/**
 * The entry point of {@code bin/txkv}. A command is a picocli {@code Callable<Integer>}. It throws
 * {@link ParameterException} for wrong usage (status 2) and {@link Failure} or an {@link
 * IOException} when it is refused or fails (status 1). Every command inherits {@code --help}.
 */
@Command(
    name = "txkv",
    description = "A persistent, transactional key-value store.",
    footerHeading = "%nExample:%n",
    footer = {"  txkv serve --data data &", "  txkv put fruit pears 12", "  txkv get --help"})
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
    // picocli would load classes for converters and Groovy closures that no command uses.
    System.setProperty("picocli.converters.excludes", "java\\.(sql|time)\\..*");
    System.setProperty("picocli.disable.closures", "true");
    System.exit(run(Console.ofProcess(), args));
  }

  /** Returns the commands by name, in the order of the help. */
  private static Map<String, Class<?>> commands() {
    Map<String, Class<?>> commands = new LinkedHashMap<>();
    commands.put("serve", ServeCommand.class);
    commands.put("get", MapCommands.Get.class);
    commands.put("put", MapCommands.Put.class);
    commands.put("remove", MapCommands.Remove.class);
    commands.put("add", MapCommands.Add.class);
    commands.put("ttl", MapCommands.Ttl.class);
    commands.put("expire", MapCommands.Expire.class);
    commands.put("scan", ScanCommand.class);
    commands.put("remove-range", RemoveRangeCommand.class);
    commands.put("watch", WatchCommand.class);
    commands.put("enqueue", QueueCommands.Enqueue.class);
    commands.put("dequeue", QueueCommands.Dequeue.class);
    commands.put("peek", QueueCommands.Peek.class);
    commands.put("ack", QueueCommands.Ack.class);
    commands.put("extend", QueueCommands.Extend.class);
    commands.put("release", QueueCommands.Release.class);
    commands.put("size", StoreCommands.Size.class);
    commands.put("create", StoreCommands.Create.class);
    commands.put("drop", StoreCommands.Drop.class);
    commands.put("sync", StoreCommands.Sync.class);
    commands.put("compact", StoreCommands.Compact.class);
    commands.put("exec", ExecCommand.class);
    commands.put("shell", ShellCommand.class);
    commands.put("status", StatusCommand.class);
    commands.put("backup", BackupCommand.class);
    commands.put("restore", RestoreCommand.class);
    commands.put("export", ExportCommand.class);
    commands.put("import", ImportCommand.class);
    commands.put("check", CheckCommand.class);
    commands.put("cluster", ClusterCommand.class);
    commands.put("token", TokenCommand.class);
    commands.put("demo", DemoCommand.class);
    commands.put("completion", CompletionCommand.class);
    return commands;
  }

  static int run(Console console, String... args) {
    for (String argument : args) {
      if (argument.indexOf('\uFFFD') >= 0) { // The JVM put it in place of bytes it could not read.
        console.tell("an argument is not text in this locale; use --base64 for such bytes");
        return ExitCode.USAGE;
      }
    }
    if (args.length == 0) {
      parser(console, "").usage(console.err());
      return ExitCode.USAGE;
    } else if (args[0].equals("help")) {
      return run(
          console,
          Stream.concat(Stream.of(args).skip(1), Stream.of("--help")).toArray(String[]::new));
    }
    try {
      return parser(console, args[0]).execute(args);
    } catch (OutOfMemoryError e) {
      console.tell("out of memory; allow more with TXKV_JAVA_OPTS=-Xmx2g, for example");
      return ExitCode.SOFTWARE;
    }
  }

  /** Returns the console that the command of {@code spec} runs on. */
  static Console console(CommandSpec spec) {
    return ((Main) spec.root().userObject()).console;
  }

  /** Models only the command {@code chosen}, if there is one: each costs start-up time. */
  static CommandLine parser(Console console, String chosen) {
    CommandLine parser = new CommandLine(new Main(console));
    Map<String, Class<?>> commands = commands();
    if (commands.containsKey(chosen) || chosen.equals("--version")) {
      commands.keySet().removeIf(name -> !name.equals(chosen));
    }
    commands.forEach(parser::addSubcommand);
    parser.getSubcommands().values().forEach(Main::shapeHelp);
    String version = Main.class.getPackage().getImplementationVersion();
    parser.getCommandSpec().version("txkv " + Objects.requireNonNullElse(version, "unpackaged"));
    return parser
        .setExpandAtFiles(false) // A key may start with @.
        .setCaseInsensitiveEnumValuesAllowed(true)
        .registerConverter(Duration.class, Main::duration)
        .registerConverter(Path.class, text -> path(text, console))
        .registerConverter(StructureType.class, Main::type)
        .setColorScheme(Help.defaultColorScheme(console.outIsTerminal() ? Ansi.AUTO : Ansi.OFF))
        .setOut(new PrintWriter(new OutputStreamWriter(console.out(), UTF_8), true))
        .setErr(new PrintWriter(new OutputStreamWriter(console.err(), UTF_8), true))
        .setParameterExceptionHandler((e, args) -> wrongUsage(console, e))
        .setExecutionExceptionHandler((e, command, parsed) -> failed(console, e));
  }

  private static void shapeHelp(CommandLine command) {
    UsageMessageSpec help = command.getCommandSpec().usageMessage();
    help.abbreviateSynopsis(true).sortOptions(false).width(100).longOptionsMaxWidth(24);
    if (help.footer().length > 0 && help.footerHeading().isEmpty()) {
      help.footerHeading("%nExample:%n");
    }
    command.getSubcommands().values().forEach(Main::shapeHelp);
  }

  private static Duration duration(String text) {
    try {
      return Units.duration(text, "1ms", "36500d");
    } catch (IllegalArgumentException e) {
      throw new TypeConversionException("it must be " + e.getMessage() + ", not '" + text + "'");
    }
  }

  private static Path path(String text, Console console) {
    try {
      return TypedPaths.parse(text, console.environment());
    } catch (IllegalArgumentException e) {
      throw new TypeConversionException("it must be " + e.getMessage() + ", not '" + text + "'");
    }
  }

  private static StructureType type(String text) {
    try {
      return StructureType.parse(text);
    } catch (IllegalArgumentException e) {
      throw new TypeConversionException(e.getMessage() + ", not '" + text + "'");
    }
  }

  private static int wrongUsage(Console console, ParameterException e) {
    CommandSpec command = e.getCommandLine().getCommandSpec();
    if (e instanceof UnmatchedArgumentException unknown) {
      boolean isCommand = !command.subcommands().isEmpty() && !unknown.isUnknownOption();
      console.tell(
          isCommand
              ? "unknown command '" + unknown.getUnmatched().get(0) + "'"
              : String.valueOf(e.getMessage()));
      List<String> suggestions =
          Synonyms.of(unknown.getUnmatched().get(0))
              .filter(command.subcommands()::containsKey)
              .map(List::of)
              .orElseGet(unknown::getSuggestions);
      if (!suggestions.isEmpty()) {
        console.err().println("Did you mean " + String.join(" or ", suggestions) + "?");
      }
    } else {
      console.tell(String.valueOf(e.getMessage()));
    }
    console.err().println("Try '" + command.qualifiedName() + " --help'.");
    return ExitCode.USAGE;
  }

  private static int failed(Console console, Exception e) throws Exception {
    if (e instanceof Failure || e instanceof TxkvException || e instanceof StoreException) {
      console.tell(String.valueOf(e.getLocalizedMessage()));
    } else if (e instanceof IOException io) {
      if (!"Broken pipe".equals(io.getMessage())) { // A reader such as head has seen enough.
        console.tell(Failure.describe(io));
      }
    } else if (e instanceof UncheckedIOException io) {
      return failed(console, Objects.requireNonNull(io.getCause()));
    } else {
      throw e; // A bug, which deserves its stack trace.
    }
    return ExitCode.SOFTWARE;
  }
}
