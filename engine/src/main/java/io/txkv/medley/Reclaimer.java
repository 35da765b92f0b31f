package io.txkv.medley;

import static java.util.Objects.requireNonNull;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;

/**
 * Epoch-based reclamation, for what the collector does not protect, such as mapped memory. Its
 * periods are called eras, to keep them apart from the epochs of persistence.
 *
 * <ol>
 *   <li>A thread opens a {@link Guard} before it looks for a resource, and closes it after its last
 *       use. For a transaction, that means around the whole attempt.
 *   <li>A resource is retired only once no new search can find it.
 *   <li>So it is released only when every open guard was opened in a later era.
 * </ol>
 *
 * <p>Every method is lock-free. A guard that stays open delays releases, and nothing else. Guards
 * are pooled rather than tied to threads, so any number of short-lived threads may use them.
 */
public final class Reclaimer {
  private static final long CLOSED = Long.MAX_VALUE;

  private record Retired(long era, Runnable release) {}

  private final AtomicLong era = new AtomicLong();
  private final AtomicReference<Guard[]> guards =
      new AtomicReference<>(new Guard[] {new Guard(), new Guard()});
  private final Queue<Retired> retired = new ConcurrentLinkedQueue<>();

  /** Creates a reclaimer. */
  public Reclaimer() {}

  /** Protects all that the caller finds from now until it closes the guard, exactly once. */
  public Guard guard() {
    int start = (int) Thread.currentThread().getId();
    while (true) {
      Guard[] all = requireNonNull(guards.get());
      for (int i = 0; i < all.length; i++) {
        Guard guard = all[(start + i) & (all.length - 1)];
        if (guard.tryOpen(era.get())) {
          return guard;
        }
        if (all.length < 64) {
          break; // Growing early gives the few busy threads a cache line each.
        }
      }
      Guard[] more = Arrays.copyOf(all, 2 * all.length);
      for (int i = all.length; i < more.length; i++) {
        more[i] = new Guard();
      }
      guards.compareAndSet(all, more);
    }
  }

  /** Runs {@code release}, here or in a later call, once all guards now open have closed. */
  public void retire(Runnable release) {
    retired.add(new Retired(era.getAndIncrement(), release));
    reclaim();
  }

  /** Runs the releases that have become safe. */
  public void reclaim() {
    if (retired.isEmpty()) {
      return;
    }
    long safeBeforeEra = era.get();
    for (Guard guard : requireNonNull(guards.get())) {
      safeBeforeEra = Math.min(safeBeforeEra, guard.openedEra);
    }
    for (Retired next = retired.peek();
        next != null && next.era < safeBeforeEra;
        next = retired.peek()) {
      if (retired.remove(next)) {
        next.release.run();
      }
    }
  }

  /** Keeps resources from being released while it is open. */
  public static final class Guard implements AutoCloseable {
    private static final VarHandle OPENED_ERA =
        Handles.find(MethodHandles.lookup(), "openedEra", long.class);

    private volatile long openedEra = CLOSED;

    @SuppressWarnings("unused") // Keeps the next guard off this one's cache line.
    private long pad1, pad2, pad3, pad4, pad5, pad6, pad7, pad8, pad9, pad10, pad11, pad12, pad13;

    private Guard() {}

    private boolean tryOpen(long era) {
      return openedEra == CLOSED && OPENED_ERA.compareAndSet(this, CLOSED, era);
    }

    @Override
    public void close() {
      OPENED_ERA.setRelease(this, CLOSED);
    }
  }
}
