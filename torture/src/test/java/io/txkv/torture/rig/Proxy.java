package io.txkv.torture.rig;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Forwards loopback connections to a loopback port, and cuts, blocks or silences them. It is
 * thread-safe.
 */
public final class Proxy implements AutoCloseable {
  private final int targetPort;
  private final ServerSocket listener;
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final Set<Link> links = ConcurrentHashMap.newKeySet();
  private final AtomicInteger randomCuts = new AtomicInteger();
  private final Random random = new Random();
  private volatile double cutChance;
  private volatile boolean vanished;
  private boolean blocked;

  /** Listens on a free port. The target need not be there yet. */
  public Proxy(int targetPort) throws IOException {
    this(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), targetPort);
  }

  /** Listens at an address of the loopback network. */
  public Proxy(InetSocketAddress address, int targetPort) throws IOException {
    this.targetPort = targetPort;
    this.listener = new ServerSocket(address.getPort(), 128, address.getAddress());
    threads.execute(this::acceptAll);
  }

  /** Returns the port to connect to. */
  public int port() {
    return listener.getLocalPort();
  }

  /** Returns {@code HOST:PORT}. */
  public String address() {
    return "127.0.0.1:" + port();
  }

  /** Makes each read, in either direction, end its connection at a random byte by this chance. */
  public void cutAtRandom(double chance, long seed) {
    random.setSeed(seed);
    cutChance = chance;
  }

  /** Returns how many connections {@link #cutAtRandom} has ended. */
  public int randomCuts() {
    return randomCuts.get();
  }

  /** Ends all open connections. */
  public void cutAll() {
    links.forEach(Link::cut);
  }

  /** Swallows all bytes and closes of the open connections for good, as a lost NAT entry does. */
  public void silenceOpenConnections() {
    links.forEach(link -> link.silent = true);
  }

  /** Silences new connections too, as an address does that nobody has any more. */
  public void vanish() {
    vanished = true;
    silenceOpenConnections();
  }

  /** Holds all bytes and all closes, of new connections too, as a partition does. */
  public synchronized void block() {
    blocked = true;
  }

  /** Delivers what was held, and lets traffic flow again. */
  public synchronized void unblock() {
    blocked = false;
    notifyAll();
  }

  @Override
  public void close() throws IOException {
    listener.close();
    threads.shutdownNow();
    cutAll();
  }

  private synchronized void awaitUnblocked() throws InterruptedException {
    while (blocked) {
      wait();
    }
  }

  private void acceptAll() {
    try {
      while (true) {
        Link link = new Link(listener.accept());
        links.add(link);
        link.silent |= vanished;
        threads.execute(link::open);
      }
    } catch (IOException | RejectedExecutionException closed) {
      cutAll();
    }
  }

  private final class Link {
    private final Socket near;
    private final Socket far = new Socket();
    private volatile boolean silent;

    Link(Socket near) {
      this.near = near;
    }

    void open() {
      try {
        awaitUnblocked();
        if (silent) {
          return;
        }
        far.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), targetPort));
        threads.execute(() -> pump(far, near));
        pump(near, far);
      } catch (IOException | InterruptedException | RejectedExecutionException e) {
        cut();
      }
    }

    private void pump(Socket from, Socket to) {
      try {
        to.setTcpNoDelay(true);
        InputStream in = from.getInputStream();
        byte[] buffer = new byte[64 << 10];
        for (int length = readOrEnd(in, buffer); length > 0; length = readOrEnd(in, buffer)) {
          if (silent) {
            continue;
          } else if (random.nextDouble() < cutChance) {
            randomCuts.incrementAndGet();
            to.getOutputStream().write(buffer, 0, random.nextInt(length));
            return;
          }
          to.getOutputStream().write(buffer, 0, length);
        }
      } catch (IOException | InterruptedException ended) {
        // One side, or the proxy, has gone.
      } finally {
        if (!silent) {
          cut();
        }
      }
    }

    private int readOrEnd(InputStream in, byte[] buffer) throws InterruptedException {
      int length;
      try {
        length = in.read(buffer);
      } catch (IOException reset) {
        length = -1;
      }
      awaitUnblocked();
      return length;
    }

    void cut() {
      links.remove(this);
      try (near;
          far) {
        // Leaving the block closes both.
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
