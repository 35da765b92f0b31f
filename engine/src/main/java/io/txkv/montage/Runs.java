package io.txkv.montage;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;

/**
 * The id of this run, and where earlier runs were cut off. A client's receipt names a run and an
 * epoch, and these say whether a crash has taken what it stands for.
 *
 * <p>A run that starts on a full disk may end without ever recording its id. All that it can have
 * shown is what its predecessor left, so half of its id is a tag by which later runs recognize it.
 */
final class Runs {
  private static final long TAG_MASK = 0xffffffffL;

  private final Map<Long, Long> lastEpochs;
  private final long previous;
  private volatile long current;

  Runs(Layout layout, long randomId) {
    previous = layout.frontier().run();
    current = randomId;
    lastEpochs = new HashMap<>(layout.lastEpochs());
    lastEpochs.put(previous, layout.epoch());
  }

  long current() {
    return current;
  }

  /** Tags this run's id, which nobody may have seen yet, as following the previous run. */
  void tagCurrent() {
    current = tagged(current | Long.MIN_VALUE, previous); // The high bit keeps it from being 0.
  }

  boolean isLost(long run, long epoch) {
    Long lastEpoch = lastEpochs.get(run);
    if (run == current) {
      return false;
    } else if (lastEpoch != null) {
      return run == 0 || epoch > lastEpoch;
    }
    return lastEpochs.entrySet().stream()
        .noneMatch(known -> epoch == known.getValue() && tagged(run, known.getKey()) == run);
  }

  private static long tagged(long run, long predecessor) {
    long random = run & ~TAG_MASK;
    byte[] both = ByteBuffer.allocate(2 * Long.BYTES).putLong(random).putLong(predecessor).array();
    return random | (Formats.checksum(both, 0, both.length) & TAG_MASK);
  }
}
