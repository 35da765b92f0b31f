package io.txkv.index;

import io.txkv.medley.Descriptor;
import io.txkv.medley.FlatRead;
import io.txkv.medley.FlatWord;
import io.txkv.medley.Transaction;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * The read that keeps phantoms out of a scan: that a range holds no key but those which the scan
 * found there. Each of those has a read of its own, as a {@link Slot}.
 *
 * <p>A key that came into the range is either still live, and then the range holds more live words
 * than the scan found, or it has left a tombstone in some generation of the range's nodes. So
 * {@link #refresh} notes the tombstones of the current nodes, and validation counts the live words
 * and looks for other tombstones, in those nodes and in all their successors.
 */
abstract class GapRead extends FlatRead {
  private static final long[] NO_WORDS = {};

  /** How many committed live words the scan found in the range. */
  private int liveWords;

  private List<Node> nodes = List.of();

  /** In ascending order, up to {@link #tombstoneCount}. */
  private long[] tombstones = NO_WORDS;

  private int tombstoneCount;

  /** Adds the nodes that the index has for the range now. */
  abstract void addCurrentNodes(List<Node> current);

  abstract boolean overlaps(Node node);

  /** Returns whether {@code test} is true of the index of each word of a node within the range. */
  abstract boolean allInRange(Node node, IntPredicate test);

  /** Takes account of a slot within the range that the scan has loaded. */
  final void count(Transaction tx, Slot<?> slot) {
    if (slot.wasLive()) {
      liveWords++;
      slot.read(tx);
    }
  }

  /** Makes the commit depend on the range, which must have its final bounds by then. */
  final void read(Transaction tx) {
    addToReadSet(tx);
  }

  @Override
  protected final void refresh(Descriptor reader) {
    nodes = new ArrayList<>(1);
    addCurrentNodes(nodes);
    tombstoneCount = 0;
    for (Node node : nodes) {
      allInRange(node, index -> noteTombstone(Slot.wordIn(node, index, reader)));
    }
    Arrays.sort(tombstones, 0, tombstoneCount);
  }

  private boolean noteTombstone(long word) {
    if (FlatWord.isRemoved(word)) {
      if (tombstoneCount == tombstones.length) {
        tombstones = Arrays.copyOf(tombstones, Math.max(8, 2 * tombstoneCount));
      }
      tombstones[tombstoneCount++] = word;
    }
    return true;
  }

  @Override
  protected final boolean isValid(Descriptor reader) {
    Validation validation = new Validation(reader);
    return nodes.stream().allMatch(validation::passes) && validation.passesLaterGenerations();
  }

  /** One thread's validation. Helpers may run several at once. */
  private final class Validation {
    private final Descriptor reader;
    private @Nullable Deque<Node> later;
    private int counted;

    Validation(Descriptor reader) {
      this.reader = reader;
    }

    boolean passes(Node node) {
      // Before the words: if there are none now, then all that has committed shows in this node.
      Node[] successors = Rebuild.successors(node);
      if (successors != null) {
        later = later != null ? later : new ArrayDeque<>();
        Arrays.stream(successors).filter(GapRead.this::overlaps).forEach(later::add);
      }
      return successors != Rebuild.LOST
          && allInRange(
              node, index -> passes(Slot.wordIn(node, index, reader), successors == null));
    }

    /** Live words are counted in the newest generation only, as each is carried on to there. */
    private boolean passes(long word, boolean isNewest) {
      if (FlatWord.isLive(word)) {
        return !isNewest || ++counted <= liveWords;
      }
      return word == FlatWord.UNWRITTEN
          || Arrays.binarySearch(tombstones, 0, tombstoneCount, word) >= 0;
    }

    boolean passesLaterGenerations() {
      if (later == null) {
        return true;
      }
      Set<Node> done = Collections.newSetFromMap(new IdentityHashMap<>()); // Merged leaves recur.
      for (Node node = later.poll(); node != null; node = later.poll()) {
        if (done.add(node) && !passes(node)) {
          return false;
        }
      }
      return true;
    }
  }
}
