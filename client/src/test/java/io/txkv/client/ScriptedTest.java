package io.txkv.client;

import io.txkv.proto.Request;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;

/** Connects a client to a {@link ScriptedServer} before each test. */
@Timeout(120)
abstract class ScriptedTest {
  ScriptedServer server;
  ScriptedServer.Peer peer;
  TxkvClient db;
  KvMap<String, String> map;
  KvQueue<String> queue;

  @BeforeEach
  void startServer() throws Exception {
    server = new ScriptedServer();
    connect(server.options());
  }

  /** Replaces the client. */
  void connect(ClientOptions options) throws InterruptedException {
    if (db != null) {
      db.close();
    }
    db = TxkvClient.connect(options);
    peer = server.nextPeer();
    map = db.map("m", Codec.UTF8, Codec.UTF8);
    queue = db.queue("q", Codec.UTF8);
  }

  /** Lists a second server, and sends no ping that would put a script out of step. */
  ClientOptions patientWith(ScriptedServer second) {
    return ClientOptions.of(server.address() + "," + second.address())
        .silenceTimeout(Duration.ofMinutes(5));
  }

  /** Cuts the connection, and waits for the client to come back with the calls it still has. */
  void cutAndAwaitReturn() throws Exception {
    peer.hangUp();
    peer = server.nextPeer();
  }

  static String keyOf(Request request) {
    return request.getBatch().getOps(0).getKey().toStringUtf8();
  }

  @AfterEach
  void stopServer() throws IOException {
    db.close();
    server.close();
  }
}
