package io.txkv.server.cli;

import io.txkv.client.ErrorCode;
import io.txkv.client.TxkvClient;
import io.txkv.server.cli.json.BadJsonException;
import io.txkv.server.cli.json.Dump;
import io.txkv.server.cli.json.JsonInput;
import io.txkv.server.text.TextInput;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = {
      "Load a dump that export wrote.",
      "Keys replace those that exist, and items join the end of their queue. A file is checked"
          + " whole before any of it is loaded. The load is many transactions."
    },
    footer = {"  txkv import all.jsonl", "  gunzip < bank.jsonl.gz | txkv import -"})
final class ImportCommand extends ClientCommand {
  private static final String TOO_LARGE = ErrorCode.TOO_LARGE + ": ";

  @Parameters(paramLabel = "FILE", description = "The dump, or - for standard input.")
  Path file = Input.STANDARD;

  @Option(names = "--no-sync", description = "Do not wait until all is durable.")
  boolean noSync;

  private interface Sink {
    void accept(Dump.Load load, long lineNumber, int lengthBytes);
  }

  @Override
  public Integer call() throws IOException {
    Input input = new Input(file);
    try (TxkvClient client = connect()) {
      DumpLoader loader = new DumpLoader(client, input.toString(), console());
      try {
        if (!input.isStandard() && Files.isRegularFile(file)) {
          read(input, "checking", (load, lineNumber, lengthBytes) -> {});
        }
        read(input, "importing", loader::add);
        loader.finish();
      } catch (Failure e) {
        throw new Failure(e.getMessage() + " (" + loader.abandon() + ")");
      } finally {
        if (!noSync && loader.hasLoaded()) {
          client.sync();
        }
      }
      loader.report();
    }
    return ExitCode.OK;
  }

  private void read(Input input, String label, Sink sink) throws IOException {
    Progress in = new Progress(input.open(console()), input.lengthBytes(), label, console());
    try (TextInput text = new TextInput(in, input.toString(), JsonInput.MAX_LINE_BYTES)) {
      boolean awaitsEnd = false;
      boolean empty = true;
      for (TextInput.Line json = text.nextLine(); json != null; json = text.nextLine()) {
        if (json.isBlank()) {
          continue;
        }
        empty = false;
        Dump.Line line = parse(json, text);
        if (line instanceof Dump.Load load) {
          sink.accept(load, text.lineNumber(), json.lengthBytes());
        } else if (line == Dump.Mark.START && awaitsEnd) {
          throw cutShort(text);
        } else {
          awaitsEnd = line == Dump.Mark.START;
        }
      }
      if (empty) { // What a failed export leaves, whereas an empty store has two lines.
        throw new Failure(input + " is empty");
      } else if (awaitsEnd) {
        throw cutShort(text);
      }
    } catch (TextInput.BadLineException e) {
      throw new Failure((e.isTooLong() ? TOO_LARGE : "") + e.getMessage());
    }
  }

  private static Dump.Line parse(TextInput.Line json, TextInput text) {
    try {
      return Dump.parse(json.text());
    } catch (BadJsonException e) {
      String code = e.code() == ErrorCode.TOO_LARGE ? TOO_LARGE : "";
      throw new Failure(code + text.place() + ": " + e.getMessage());
    }
  }

  private static Failure cutShort(TextInput text) {
    return new Failure(text.place() + ": the dump is cut short: it lacks its line {\"end\":true}");
  }
}
