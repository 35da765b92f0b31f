package io.txkv.redis;

import io.txkv.redis.data.Type;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The blocked commands, by key and in order of arrival. A woken command tries again on its own
 * thread. No wake is lost, because:
 *
 * <ol>
 *   <li>A command registers and then tries, while a writer commits and then wakes.
 *   <li>A change wakes the first waiter for its type. A waiter that leaves, for whatever reason,
 *       wakes the next on each of its keys, since it may leave items behind.
 *   <li>Reading a stream takes nothing from other readers, so a change of one wakes them all.
 * </ol>
 */
final class Waiters {
  /** A blocked command. */
  static final class Waiter {
    final List<KeyName> keys;
    final Type type;
    final Runnable wake;

    Waiter(List<KeyName> keys, Type type, Runnable wake) {
      this.keys = keys;
      this.type = type;
      this.wake = wake;
    }
  }

  /** A queue is used only inside the map's atomic methods. */
  private final Map<KeyName, Set<Waiter>> queues = new ConcurrentHashMap<>();

  /** Counts the queues with a waiter. The map's isEmpty can miss one while others come and go. */
  private final AtomicInteger queueCount = new AtomicInteger();

  void add(Waiter waiter) {
    for (KeyName key : waiter.keys) {
      queues.compute(
          key,
          (unused, present) -> {
            if (present == null) {
              queueCount.incrementAndGet();
            }
            Set<Waiter> queue = present != null ? present : new LinkedHashSet<>();
            queue.add(waiter);
            return queue;
          });
    }
  }

  void remove(Waiter waiter) {
    for (KeyName key : waiter.keys) {
      queues.computeIfPresent(
          key,
          (unused, queue) -> {
            if (queue.remove(waiter) && waiter.type != Type.STREAM) {
              wake(queue, waiter.type);
            }
            if (!queue.isEmpty()) {
              return queue;
            }
            queueCount.decrementAndGet();
            return null;
          });
    }
  }

  void wake(int database, byte[] key, Type type) {
    if (queueCount.get() > 0) {
      wake(new KeyName(database, key), type);
    }
  }

  void wakeAll(int database) {
    for (KeyName key : queues.keySet()) {
      if (key.database() == database) {
        List.of(Type.LIST, Type.SORTED_SET, Type.STREAM).forEach(type -> wake(key, type));
      }
    }
  }

  private void wake(KeyName key, Type type) {
    queues.computeIfPresent(
        key,
        (unused, queue) -> {
          wake(queue, type);
          return queue;
        });
  }

  private static void wake(Set<Waiter> queue, Type type) {
    for (Waiter waiter : queue) {
      if (waiter.type == type) {
        waiter.wake.run();
        if (type != Type.STREAM) {
          return;
        }
      }
    }
  }
}
