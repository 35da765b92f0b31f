package io.txkv.torture.rig;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;

/** Finds loopback ports for servers that must come back on the same one. */
public final class Ports {
  // Below the range that the kernel hands out, so that nobody is given the port of a dead server.
  private static final int FIRST = 10_000;
  private static final int END = 32_000;
  private static final Set<Integer> TAKEN = ConcurrentHashMap.newKeySet();

  private Ports() {}

  /** Returns a port that is free, and that this process has not been given before. */
  public static int free() {
    IOException refusal = null;
    for (int attempt = 0; attempt < 100; attempt++) {
      int port = ThreadLocalRandom.current().nextInt(FIRST, END);
      if (TAKEN.add(port)) {
        try (ServerSocket probe = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
          return probe.getLocalPort();
        } catch (IOException inUse) {
          refusal = inUse;
        }
      }
    }
    throw new IllegalStateException("no free port", refusal);
  }
}
