package io.txkv.server.cli;

import io.txkv.client.TxkvClient;
import io.txkv.server.text.TextInput;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;

@Command(
    description = {
      "Explore the store at a prompt.",
      "It has history, completion and transactions; its command help lists the rest. Without a"
          + " terminal it runs standard input as a script, and exits 1 if a line failed."
    },
    footer = {"  txkv shell", "  echo 'scan accounts' | txkv shell"})
final class ShellCommand extends ClientCommand {
  /** Fits the largest value with every byte escaped. A line is copied several times over. */
  private static final int MAX_LINE_BYTES =
      (int) Math.min(33 << 20, Runtime.getRuntime().maxMemory() / 8);

  @Option(names = "--no-sync", description = "Do not sync on leaving.")
  boolean noSync;

  private record Script(TextInput text) implements Shell.Source {
    @Override
    public @Nullable String readLine(boolean inTransaction) throws IOException {
      return text.readLine();
    }

    @Override
    public Optional<String> place() {
      return Optional.of(text.place());
    }
  }

  @Override
  public Integer call() throws IOException {
    try (TxkvClient client = connect()) {
      try {
        return console().inIsTerminal() ? converse(client) : runScript(client);
      } finally {
        if (!noSync) {
          client.sync();
        }
      }
    }
  }

  private int converse(TxkvClient client) throws IOException {
    try (ShellTerminal terminal = new ShellTerminal(client, console())) {
      console().err().println("Type help for the commands. Tab completes, and Ctrl-D leaves.");
      new Shell(client, terminal, console()).run();
      return ExitCode.OK;
    }
  }

  private int runScript(TxkvClient client) throws IOException {
    Script script = new Script(new TextInput(console().in(), "stdin", MAX_LINE_BYTES));
    return new Shell(client, script, console()).run() == 0 ? ExitCode.OK : ExitCode.SOFTWARE;
  }
}
