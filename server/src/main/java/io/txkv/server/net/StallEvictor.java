package io.txkv.server.net;

import io.txkv.server.config.ServerConfig;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Frees the memory of one loop's stalled connections, and lets those that wait for memory try
 * again. It runs only while someone waits, so a slow client that is in nobody's way is left alone.
 *
 * <p>A connection is stalled while it holds memory and moves next to nothing. It is closed
 *
 * <ol>
 *   <li>after the slow-client timeout, if it waits for its peer and holds much;
 *   <li>after a fifth of that, if it waits for its peer and the budget is exhausted;
 *   <li>whatever it waits for, once the budget has stayed exhausted for twice the timeout, if it
 *       holds more than its share.
 * </ol>
 */
final class StallEvictor {
  private static final int TICKS_PER_TIMEOUT = 10;
  private static final int TICKS_AFTER_DEMAND = 2;
  private static final int PROGRESS_BYTES = 64 << 10;

  /** A connection had moved so many bytes when it was first seen stalled, so many ticks ago. */
  private record Stall(long movedBytes, int ticks) {}

  private final Loop loop;
  private final Set<Connection> connections;
  private final MemoryBudget budget;
  private final long tickMillis;

  /** If no connection holds more than this, half of the budget is free. */
  private final long shareBytes;

  private final AtomicInteger ticksLeft = new AtomicInteger();
  private Map<Connection, Stall> stalls = new HashMap<>();
  private long exhaustions;
  private int exhaustedTicks;

  StallEvictor(
      Loop loop, Set<Connection> connections, MemoryBudget budget, ServerConfig.Network network) {
    this.loop = loop;
    this.connections = connections;
    this.budget = budget;
    shareBytes = network.bufferBytes() / 2 / network.maxConnections();
    tickMillis = network.slowClientTimeout().toMillis() / TICKS_PER_TIMEOUT;
  }

  /** Keeps the evictor running for a while longer, from any thread. */
  void start() {
    if (ticksLeft.getAndSet(TICKS_AFTER_DEMAND) == 0) {
      loop.execute(this::scheduleTick);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Nobody cancels it.
  private void scheduleTick() {
    loop.schedule(this::tick, tickMillis);
  }

  private void tick() {
    boolean exhausted = budget.isExhausted();
    long exhaustionsNow = budget.exhaustions();
    exhaustedTicks = exhausted && exhaustionsNow == exhaustions ? exhaustedTicks + 1 : 0;
    exhaustions = exhaustionsNow;
    Map<Connection, Stall> earlier = stalls;
    stalls = new HashMap<>();
    for (Connection connection : List.copyOf(connections)) {
      Stall stall = earlier.get(connection);
      boolean moving =
          stall == null || connection.movedBytes() - stall.movedBytes >= PROGRESS_BYTES;
      boolean waitsForPeer = connection.isWaitingForPeer();
      int ticks = stall != null && !moving && waitsForPeer ? stall.ticks + 1 : 0;
      if (connection.bufferedBytes() > 0 && mustClose(connection, ticks, exhausted)) {
        connection.evict();
      } else if (waitsForPeer) {
        long movedBytes = stall == null || moving ? connection.movedBytes() : stall.movedBytes;
        stalls.put(connection, new Stall(movedBytes, ticks));
      }
      connection.wake();
    }
    if (ticksLeft.decrementAndGet() > 0) {
      scheduleTick();
    } else {
      stalls.clear();
      exhaustedTicks = 0;
    }
  }

  private boolean mustClose(Connection connection, int stalledTicks, boolean exhausted) {
    long bytes = connection.bufferedBytes();
    if (exhausted) {
      return stalledTicks >= TICKS_PER_TIMEOUT / 5
          || (exhaustedTicks >= 2 * TICKS_PER_TIMEOUT && bytes > shareBytes);
    }
    return stalledTicks >= TICKS_PER_TIMEOUT && bytes > MemoryBudget.SMALL_BYTES;
  }
}
