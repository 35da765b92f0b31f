package io.txkv.server.cli;

import io.txkv.client.ServerStatus;
import io.txkv.client.TxkvClient;
import io.txkv.server.cli.json.JsonOutput;
import java.io.IOException;
import java.time.Duration;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;

@Command(
    description = "Show a server's state, and the size of each structure.",
    footer = {"  txkv status --watch", "  txkv status --json | jq .durable_epoch"})
final class StatusCommand extends ClientCommand {
  private static final String CLEAR_SCREEN = "\033[H\033[2J";

  @Option(names = "--json", description = "Print one JSON object on one line.")
  boolean json;

  @Option(names = "--watch", description = "Refresh until interrupted.")
  boolean watch;

  @Option(names = "--interval", paramLabel = "TIME", description = "How often to refresh (1s).")
  Duration interval = Duration.ofSeconds(1);

  @Override
  public Integer call() throws IOException, InterruptedException {
    try (TxkvClient client = connect()) {
      print(client.status());
      while (watch) {
        Thread.sleep(interval.toMillis());
        print(client.status());
      }
    }
    return ExitCode.OK;
  }

  private void print(ServerStatus status) throws IOException {
    if (json) {
      JsonOutput out = new JsonOutput(console().out());
      StatusView.json(out, status);
      out.flush();
    } else if (watch && console().outIsTerminal()) {
      console().println(CLEAR_SCREEN + StatusView.text(status));
    } else {
      console().println(StatusView.text(status) + (watch ? "\n" : ""));
    }
  }
}
