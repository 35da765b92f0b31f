package io.txkv.torture.rig;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;

/** Loopback ports for servers that must be told their port, or come back on the same one. */
public final class Ports {
  private static final List<Socket> HELD = new ArrayList<>();

  private Ports() {}

  /**
   * Returns a port that stays bound, without listening, until this JVM ends. Linux hands it to
   * nobody else and refuses connections to it, yet lets a server with {@code SO_REUSEADDR} listen.
   */
  public static synchronized int reserve() {
    try {
      Socket socket = new Socket();
      HELD.add(socket);
      socket.setReuseAddress(true);
      socket.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
      return socket.getLocalPort();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
