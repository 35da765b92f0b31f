package io.txkv.server.cli;

import io.txkv.client.TxkvClient;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Gives the tests of a class one server, which is empty at the start of each. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Timeout(120)
abstract class OnSharedServer {
  CliServer server;
  Cli cli;

  @BeforeAll
  void startServer(@TempDir Path directory) throws IOException {
    server = new CliServer(directory.resolve("data"));
    cli = server.cli();
  }

  @BeforeEach
  void dropEverything() {
    try (TxkvClient db = server.connect()) {
      db.status().structures().forEach(structure -> db.drop(structure.name()));
    }
  }

  @AfterAll
  void stopServer() {
    server.close();
  }
}
