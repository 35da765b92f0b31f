package io.txkv.server.cli;

import io.txkv.client.TxkvClient;
import io.txkv.server.TxkvServer;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;

/** A server in this process for commands to talk to. */
final class CliServer implements AutoCloseable {
  private final Map<String, String> settings = new HashMap<>(Map.of("threads", "1"));
  private TxkvServer server;

  CliServer(Path data) throws IOException {
    this(data, Map.of());
  }

  CliServer(Path data, Map<String, String> extraSettings) throws IOException {
    settings.putAll(extraSettings);
    server = TxkvServer.start(data, settings);
    settings.put("port", Integer.toString(server.port()));
  }

  Cli cli() {
    return Cli.WITHOUT_SERVER.with("TXKV_SERVER", address());
  }

  String address() {
    return server.address();
  }

  TxkvClient connect() {
    return TxkvClient.connect("127.0.0.1", server.port());
  }

  /** Serves {@code data} on the same port. To clients, a new directory is a crash that lost all. */
  void restartOn(Path data) throws IOException {
    server.close();
    server = TxkvServer.start(data, settings);
  }

  @Override
  public void close() {
    server.close();
  }
}
