package io.txkv.bench.harness;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;

/**
 * A loopback port for a server that must be told its port. It is bound here without listening, so
 * Linux hands it to nobody else, while a server that sets {@code SO_REUSEADDR} can listen on it.
 */
final class ReservedPort implements Closeable {
  private final Socket socket = new Socket();

  ReservedPort() throws IOException {
    socket.setReuseAddress(true);
    socket.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
  }

  int number() {
    return socket.getLocalPort();
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
