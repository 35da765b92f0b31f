package io.txkv.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class PeerClientTest {
  @Test
  void aCallThatGetsNoAnswerGivesUpItsConnection() throws IOException {
    try (ServerSocket silent = new ServerSocket(0, 8, InetAddress.getLoopbackAddress());
        PeerClient client = new PeerClient(null)) {
      String address = "127.0.0.1:" + silent.getLocalPort();
      silent.setSoTimeout((int) Nodes.PATIENCE.toMillis());
      var patient = client.call(address, PeerProtocol.GREET, new byte[0], Nodes.PATIENCE);
      try (Socket first = silent.accept()) {
        assertThat(client.call(address, PeerProtocol.GREET, new byte[0], Duration.ofMillis(1)))
            .failsWithin(Nodes.PATIENCE);

        var next = client.call(address, PeerProtocol.GREET, new byte[0], Nodes.PATIENCE);
        try (Socket second = silent.accept()) {
          assertThat(second.getPort()).isNotEqualTo(first.getPort());
          assertThat(patient).as("a call under way, such as an image").isNotDone();
          assertThat(next).isNotDone();
        }
      }
    }
  }
}
