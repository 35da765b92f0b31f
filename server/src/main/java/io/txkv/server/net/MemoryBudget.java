package io.txkv.server.net;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The memory that all connections hold between bursts: requests not yet served, and replies not yet
 * sent. A connection that holds nothing, the usual case, writes nothing here.
 *
 * <ol>
 *   <li>Large holdings that can wait do so until they fit in half of the budget. That leaves the
 *       other half to small requests, and to large replies whose writes have already committed.
 *   <li>Once the whole is exhausted no request starts, so it is overdrawn by at most what the
 *       running ones return.
 *   <li>Whoever waits calls {@link #demand}, and the {@code StallEvictor}s make room.
 *   <li>Requests that may wait for ever have a quota of their own, a quarter as large, since
 *       nothing frees what they hold. Past it they are refused.
 * </ol>
 */
public final class MemoryBudget {
  /** A holding above this is large. */
  public static final int SMALL_BYTES = 256 << 10;

  private final long limitBytes;
  private final AtomicLong usedBytes = new AtomicLong();
  private final AtomicLong largeBytes = new AtomicLong();
  private final AtomicLong openBytes = new AtomicLong();
  private final AtomicLong exhaustions = new AtomicLong();
  private final List<Runnable> evictors = new CopyOnWriteArrayList<>();

  // Read before every request, and so kept off the counters, which change far more often.
  private volatile boolean exhausted;

  MemoryBudget(long limitBytes) {
    this.limitBytes = limitBytes;
  }

  /** Records that one holding has changed its size. */
  public void resize(long fromBytes, long toBytes) {
    if (fromBytes == toBytes) {
      return;
    }
    if (Math.max(fromBytes, toBytes) > SMALL_BYTES) {
      largeBytes.addAndGet(ifLarge(toBytes) - ifLarge(fromBytes));
    }
    usedBytes.addAndGet(toBytes - fromBytes);
    while (exhausted != (usedBytes.get() >= limitBytes)) { // Again, if another thread raced this.
      exhausted = usedBytes.get() >= limitBytes;
      exhaustions.incrementAndGet();
    }
  }

  boolean isExhausted() {
    return exhausted;
  }

  /** Returns a count that moves whenever {@link #isExhausted} changes. */
  long exhaustions() {
    return exhaustions.get();
  }

  /** Returns whether something that can wait may take so much now. */
  public boolean fits(long bytes) {
    return !exhausted && (bytes <= SMALL_BYTES || largeBytes.get() + bytes <= limitBytes / 2);
  }

  /** As {@link #fits}, but a caller that is told no will be woken to ask again. */
  public boolean fitsOrDemand(long bytes) {
    if (fits(bytes)) {
      return true;
    }
    demand();
    return false;
  }

  /** Says that someone waits for memory. All connections will be woken shortly. */
  public void demand() {
    evictors.forEach(Runnable::run);
  }

  void onDemand(Runnable evictor) {
    evictors.add(evictor);
  }

  /** Takes from the quota of open requests, of which one connection may have half. */
  public boolean tryOpen(int bytes, long connectionBytes) {
    if (connectionBytes + bytes > limitBytes / 8) {
      return false;
    } else if (openBytes.addAndGet(bytes) > limitBytes / 4) {
      closed(bytes);
      return false;
    }
    return true;
  }

  /** Gives back what {@link #tryOpen} took. */
  public void closed(int bytes) {
    openBytes.addAndGet(-bytes);
  }

  private static long ifLarge(long bytes) {
    return bytes > SMALL_BYTES ? bytes : 0;
  }
}
