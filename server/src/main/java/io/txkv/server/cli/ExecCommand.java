package io.txkv.server.cli;

import io.txkv.server.cli.json.JsonInput;
import io.txkv.server.cli.json.JsonOutput;
import io.txkv.server.text.TextInput;
import java.io.IOException;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = {
      "Run transactions given as JSON Lines.",
      "It prints one JSON line for each, in order, and flushes whenever no input waits, so a script"
          + " can talk to it through pipes. It goes on after a failed line, and then exits 1."
    },
    footer =
        "  echo '{\"ops\":[{\"op\":\"add\",\"map\":\"m\",\"key\":\"k\",\"delta\":1}]}' | txkv exec")
final class ExecCommand extends ClientCommand {
  @Parameters(arity = "0..1", paramLabel = "FILE", description = "Standard input if left out.")
  Path file = Input.STANDARD;

  @Option(names = "--no-sync", description = "Sync only where a line asks, not also at the end.")
  boolean noSync;

  @Override
  public Integer call() throws IOException, InterruptedException {
    Input input = new Input(file);
    try (ExecSender sender = new ExecSender(connection.resolve(spec));
        TextInput lines =
            new TextInput(input.open(console()), input.toString(), JsonInput.MAX_LINE_BYTES)) {
      sender.connect().ifPresent(failure -> console().tell(failure.getLocalizedMessage()));
      ExecPipeline pipeline = new ExecPipeline(sender, new JsonOutput(console().out()));
      try {
        pipeline.run(lines);
      } finally {
        if (!noSync && !pipeline.isSynced()) {
          sender.sync();
        }
      }
      return pipeline.hasFailed() || !sender.hasConnected() ? ExitCode.SOFTWARE : ExitCode.OK;
    }
  }
}
