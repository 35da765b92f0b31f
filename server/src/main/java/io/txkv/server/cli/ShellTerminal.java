package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.client.ServerStatus.Structure;
import io.txkv.client.StructureType;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.server.cli.Statement.Verb;
import io.txkv.server.text.Escapes;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jline.reader.Candidate;
import org.jline.reader.EndOfFileException;
import org.jline.reader.LineReader;
import org.jline.reader.LineReaderBuilder;
import org.jline.reader.UserInterruptException;
import org.jline.reader.impl.DefaultParser;
import org.jline.terminal.Terminal;
import org.jline.terminal.TerminalBuilder;
import org.jspecify.annotations.Nullable;

/** The shell's prompt, with line editing, history and completion. */
final class ShellTerminal implements Shell.Source, Closeable {
  private final TxkvClient client;
  private final Terminal terminal;
  private final LineReader reader;

  ShellTerminal(TxkvClient client, Console console) throws IOException {
    this.client = client;
    terminal = TerminalBuilder.builder().system(true).dumb(true).encoding(UTF_8).build();
    Thread shell = Thread.currentThread();
    terminal.handle(Terminal.Signal.INT, signal -> shell.interrupt());
    LineReaderBuilder builder =
        LineReaderBuilder.builder()
            .terminal(terminal)
            .parser(new DefaultParser().escapeChars(null)) // ShellWords reads the escapes.
            .option(LineReader.Option.DISABLE_EVENT_EXPANSION, true)
            .completer(
                (unused, line, candidates) ->
                    completions(line.words(), line.wordIndex())
                        .forEach(word -> candidates.add(new Candidate(word))));
    historyFile(console).ifPresent(file -> builder.variable(LineReader.HISTORY_FILE, file));
    reader = builder.build();
  }

  @Override
  public @Nullable String readLine(boolean inTransaction) {
    var unused = Thread.interrupted(); // Ctrl-C ends only the statement that was running.
    try {
      return reader.readLine(inTransaction ? "txkv*> " : "txkv> ");
    } catch (UserInterruptException e) {
      return "";
    } catch (EndOfFileException e) {
      return null;
    }
  }

  @Override
  public Optional<String> place() {
    return Optional.empty();
  }

  @Override
  public void close() throws IOException {
    terminal.close();
  }

  private Stream<String> completions(List<String> words, int index) {
    if (index == 0) {
      return Arrays.stream(Verb.values()).map(Verb::word);
    }
    return Arrays.stream(Verb.values())
        .filter(verb -> verb.word().equalsIgnoreCase(words.get(0)))
        .filter(verb -> index <= verb.parameters.size())
        .flatMap(verb -> candidates(verb.parameters.get(index - 1)));
  }

  private Stream<String> candidates(String parameter) {
    return switch (parameter) {
      case "MAP" -> names(false);
      case "QUEUE" -> names(true);
      case "NAME" -> Stream.concat(names(false), names(true));
      case "TYPE" -> Arrays.stream(StructureType.values()).map(StructureType::toString);
      default -> Stream.empty();
    };
  }

  private Stream<String> names(boolean ofQueues) {
    try {
      return client.status().structures().stream()
          .filter(each -> (each.type() == StructureType.QUEUE) == ofQueues)
          .map(Structure::name)
          .map(Escapes::text)
          .map(name -> name.replace(" ", "\\x20"));
    } catch (TxkvException e) {
      return Stream.empty(); // The statement itself will say what is wrong.
    }
  }

  /** History holds users' data, so only its owner may read it. */
  private static Optional<Path> historyFile(Console console) {
    Optional<Path> file = console.variable("HOME").map(home -> Path.of(home, ".txkv_history"));
    try {
      if (file.isPresent() && !Files.exists(file.get())) {
        var ownerOnly = PosixFilePermissions.fromString("rw-------");
        Files.createFile(file.get(), PosixFilePermissions.asFileAttribute(ownerOnly));
      }
      return file.filter(Files::isWritable);
    } catch (IOException e) {
      return Optional.empty(); // The history then lasts as long as the shell.
    }
  }
}
