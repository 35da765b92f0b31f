package io.txkv.bench.wire;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.workload.Script;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.HdrHistogram.Histogram;

/**
 * Drives one server from the calling thread. It shares the processors with the server, so it never
 * spins, allocates nothing for a transaction, and makes one read and one write for each burst.
 */
final class Generator implements Closeable {
  private static final long SILENCE_LIMIT_SECONDS = 60;
  private static final long SHORTEST_STALL_NANOS = 15_000_000;

  /** A selector times out in milliseconds, which is too coarse to pace arrivals. */
  private static final long POLL_NANOS = 20_000;

  private final Peer peer;
  private final Load load;
  private final Selector selector = Selector.open();
  private final List<Link> links = new ArrayList<>();
  private final Histogram latencies = new Histogram(3);
  private final Consumer<SelectionKey> onReady = this::serve;

  /** Fills in the transaction to send when a slot is free, or returns false if there is none. */
  private Predicate<Script> feed = script -> false;

  private long inFlight;
  private long committed;

  Generator(Peer peer, Load load) throws IOException {
    this.peer = peer;
    this.load = load;
    for (int i = 0; i < load.connections(); i++) {
      Dialect dialect = peer.dialect(load.pipeline(), load.sync());
      links.add(new Link(peer.port(), dialect, load.pipeline(), selector));
    }
  }

  /** Inserts keys. */
  void preload(int[] keys) throws IOException {
    int[] next = {0};
    startClosedLoop(
        script -> {
          if (next[0] == keys.length) {
            return false;
          }
          script.load(keys, next[0]);
          next[0] += script.length();
          return true;
        });
    drain();
  }

  /** Runs one round, which ends when all that it sent has been answered. */
  Sample measure(int keySpace, double seconds, long seed) throws IOException {
    SplittableRandom random = new SplittableRandom(seed);
    Predicate<Script> draw =
        script -> {
          script.draw(random, load.mix(), keySpace);
          return true;
        };
    latencies.reset();
    committed = 0;
    long serverCpuNanos = peer.cpuNanos();
    long ownCpuNanos = ownCpuNanos();
    long startNanos = System.nanoTime();
    if (load.ratePerSecond() == 0) {
      runClosedLoop(draw, startNanos + (long) (seconds * 1e9));
    } else {
      runAtRate(draw, startNanos, seconds);
    }
    double elapsedNanos = (double) (System.nanoTime() - startNanos);
    return new Sample(
        committed * 1e9 / elapsedNanos,
        latencies.getValueAtPercentile(50) / 1e3,
        latencies.getValueAtPercentile(99) / 1e3,
        latencies.getValueAtPercentile(99.9) / 1e3,
        (ownCpuNanos() - ownCpuNanos) / elapsedNanos,
        (peer.cpuNanos() - serverCpuNanos) / elapsedNanos,
        hasStalled(elapsedNanos));
  }

  /**
   * One stall decides the p99 at a fixed rate once it takes a hundredth of the round. In a closed
   * loop it matters from about a twentieth, and must stand out from the usual queueing.
   */
  private boolean hasStalled(double roundNanos) {
    double limitNanos =
        load.ratePerSecond() > 0
            ? 0.01 * roundNanos
            : Math.max(0.05 * roundNanos, 5.0 * latencies.getValueAtPercentile(50));
    return latencies.getMaxValue() > Math.max(SHORTEST_STALL_NANOS, limitNanos);
  }

  /** Returns the keys inserted so far, less those removed. */
  long growth() {
    return links.stream().mapToLong(link -> link.dialect.growth()).sum();
  }

  @Override
  public void close() throws IOException {
    selector.close();
    for (Link link : links) {
      link.close();
    }
  }

  private void runClosedLoop(Predicate<Script> draw, long endNanos) throws IOException {
    startClosedLoop(draw);
    while (System.nanoTime() - endNanos < 0) {
      await();
    }
    feed = script -> false;
    drain();
  }

  private void startClosedLoop(Predicate<Script> source) throws IOException {
    feed = source;
    for (Link link : links) {
      refill(link);
    }
  }

  /**
   * Each transaction's latency counts from when it was due, however long it then waited for a slot,
   * so a stall is charged for every arrival that it held up. One still unsent at the end is charged
   * its wait so far.
   */
  private void runAtRate(Predicate<Script> draw, long startNanos, double seconds)
      throws IOException {
    feed = script -> false;
    double gapNanos = 1e9 / load.ratePerSecond();
    long arrivals = (long) Math.ceil(seconds * load.ratePerSecond());
    long sent = 0;
    long elapsedNanos;
    int turn = 0;
    do {
      if (selector.selectNow(onReady) == 0) {
        LockSupport.parkNanos(POLL_NANOS);
      }
      elapsedNanos = System.nanoTime() - startNanos;
      long due = Math.min(arrivals, 1 + (long) (elapsedNanos / gapNanos));
      for (int full = 0; sent < due && full < links.size(); turn = (turn + 1) % links.size()) {
        Link link = links.get(turn);
        if (link.hasRoom() && draw.test(link.next())) {
          link.send(startNanos + (long) (sent++ * gapNanos));
          inFlight++;
          full = 0;
        } else {
          full++;
        }
      }
      for (int i = 0; i < links.size(); i++) {
        links.get(i).flush();
      }
    } while (elapsedNanos < seconds * 1e9);
    drain();
    for (elapsedNanos = System.nanoTime() - startNanos; sent < arrivals; sent++) {
      latencies.recordValue(elapsedNanos - (long) (sent * gapNanos));
    }
  }

  private void drain() throws IOException {
    while (inFlight > 0) {
      await();
    }
  }

  private void await() throws IOException {
    if (selector.select(onReady, TimeUnit.SECONDS.toMillis(SILENCE_LIMIT_SECONDS)) == 0) {
      throw new BenchFailure("the server was silent for " + SILENCE_LIMIT_SECONDS + " s");
    }
  }

  private void serve(SelectionKey key) {
    Link link = (Link) key.attachment();
    try {
      int replies = link.receive(latencies);
      inFlight -= replies;
      committed += replies;
      refill(link);
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
  }

  private void refill(Link link) throws IOException {
    long now = System.nanoTime();
    while (link.hasRoom() && feed.test(link.next())) {
      link.send(now);
      inFlight++;
    }
    link.flush();
  }

  private static long ownCpuNanos() {
    return ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
  }
}
