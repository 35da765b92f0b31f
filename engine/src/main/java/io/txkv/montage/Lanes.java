package io.txkv.montage;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReference;

/**
 * The lanes that committers share. There are only as many as have been needed at once, however many
 * threads there are, and finding one never waits.
 */
final class Lanes {
  private static final int HINTS = 64;

  private final Space space;
  private final Health health;
  private final int partBytes;
  private final AtomicReference<Lane[]> all = new AtomicReference<>(new Lane[0]);

  /** By thread, the lane that it last held, whose cache lines it is likely to have. Racy. */
  private final int[] hints = new int[HINTS];

  Lanes(Space space, Health health, int partBytes) {
    this.health = health;
    this.space = space;
    this.partBytes = partBytes;
  }

  Lane hold() {
    int hint = (int) Thread.currentThread().getId() & (HINTS - 1);
    Lane[] lanes = all();
    int last = hints[hint];
    if (last < lanes.length && lanes[last].tryHold()) {
      return lanes[last];
    }
    while (true) {
      for (int i = 0; i < lanes.length; i++) {
        if (lanes[i].tryHold()) {
          hints[hint] = i;
          return lanes[i];
        }
      }
      Lane[] more = Arrays.copyOf(lanes, lanes.length + 1);
      more[lanes.length] = new Lane(lanes.length, space, health, partBytes);
      all.compareAndSet(lanes, more);
      lanes = all();
    }
  }

  Lane[] all() {
    return requireNonNull(all.get());
  }
}
