package io.txkv.redis;

import io.txkv.redis.command.Block;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** A session's blocked command, from when it first found nothing until it is answered. */
final class Blocked {
  final Block block;

  /** What CLIENT UNBLOCK has asked for: an error, or a timeout if it is empty. */
  volatile @Nullable String interruption;

  private final Waiters waiters;
  private final Waiters.Waiter waiter;
  private final long startNanos = System.nanoTime();

  /** It starts as woken, because items may have come between the first try and registering. */
  private final AtomicBoolean isWoken = new AtomicBoolean(true);

  Blocked(Session session, Block block) {
    this.block = block;
    this.waiters = session.service.waiters;
    this.waiter =
        new Waiters.Waiter(
            block.keys().stream().map(key -> new KeyName(session.facts.database, key)).toList(),
            block.type(),
            () -> {
              if (!isWoken.getAndSet(true)) {
                session.host.wake();
              }
            });
    waiters.add(waiter);
  }

  /** Returns whether a key may have changed since the last call. */
  boolean takeWake() {
    return isWoken.getAndSet(false);
  }

  /** Undoes {@link #takeWake}, for a try that could not be finished. */
  void keepWake() {
    isWoken.set(true);
  }

  /** Returns the time left, which is negative once it has run out, and 0 if there is no limit. */
  long millisLeft() {
    if (block.timeoutMillis() == 0) {
      return 0;
    }
    long left =
        block.timeoutMillis() - TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startNanos);
    return left > 0 ? left : -1;
  }

  void leave() {
    waiters.remove(waiter);
  }
}
