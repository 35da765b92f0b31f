package io.txkv.server.cli;

import io.txkv.client.TxkvClient;
import java.io.IOException;
import picocli.CommandLine.ArgGroup;

/** A command that talks to a server. */
abstract class ClientCommand extends Subcommand {
  @ArgGroup(validate = false, heading = "%nConnection:%n")
  ConnectionOptions connection = new ConnectionOptions();

  final TxkvClient connect() throws IOException {
    return connection.connect(spec);
  }
}
