package io.txkv.server.cli;

import java.io.IOException;
import picocli.AutoComplete;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Parameters;

@Command(
    description = "Print a script that completes commands and options.",
    footer = {"  source <(txkv completion bash)", "  source <(txkv completion zsh)"})
final class CompletionCommand extends Subcommand {
  /** Named as users type them, which is how picocli offers them. */
  enum Dialect {
    bash,
    zsh
  }

  @Parameters(paramLabel = "SHELL", description = "bash or zsh.")
  Dialect dialect = Dialect.bash;

  @Override
  public Integer call() throws IOException {
    console().println(AutoComplete.bash("txkv", Main.parser(console(), "")));
    return ExitCode.OK;
  }
}
