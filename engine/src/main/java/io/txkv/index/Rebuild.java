package io.txkv.index;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The replacement of a node, or of two, in order to grow, shrink, split, merge or shed tombstones.
 * Whoever meets one finishes it, so a thread that stops half way holds up nobody.
 *
 * <ol>
 *   <li>Freeze every word. From here on all helpers see the same contents.
 *   <li>Build successors in private, with the live and the pending words, and publish them by CAS.
 *       Pending words go along, or a transaction that fills a node would abort itself for ever.
 *   <li>Link the successors into the index, by one CAS of its root. Only then can they change.
 * </ol>
 *
 * <p>Searches always start from the root. Only validation goes from a node to its successors, and
 * once they are linked it does so through weak references. Strong ones would let a stalled reader,
 * or a dead node in the old generation, keep every later generation on the heap. A validation that
 * finds a successor collected fails, which is safe and rare: see {@link Slot#refresh}.
 */
abstract class Rebuild {
  /** What {@link #successors} returns if they can no longer be followed. */
  static final Node[] LOST = {};

  private static final VarHandle OUTCOME =
      Node.field(MethodHandles.lookup(), "outcome", Object.class);

  private record Linked(List<WeakReference<Node>> successors) {}

  /** Null, then the successors, and then {@link Linked}. */
  private volatile @Nullable Object outcome;

  /** Freezes the old nodes, and returns successors that cover their range. */
  abstract Node[] build();

  /** Puts the successors in the place of the old nodes, unless that has been done. */
  abstract void link(Node[] successors);

  /** Returns once the index holds the successors. */
  final void finish() {
    if (outcome == null) {
      OUTCOME.compareAndSet(this, null, build());
    }
    if (outcome instanceof Node[] successors) {
      link(successors);
      List<WeakReference<Node>> weak = new ArrayList<>(successors.length);
      for (Node successor : successors) {
        weak.add(new WeakReference<>(successor));
      }
      outcome = new Linked(weak);
    }
  }

  /** Returns the successors of a node, null if it has none yet, or {@link #LOST}. */
  static Node @Nullable [] successors(Node node) {
    Rebuild rebuild = node.rebuild();
    Object outcome = rebuild == null ? null : rebuild.outcome;
    if (!(outcome instanceof Linked linked)) {
      return (Node[]) outcome;
    }
    Node[] successors = new Node[linked.successors.size()];
    for (int i = 0; i < successors.length; i++) {
      Node successor = linked.successors.get(i).get();
      if (successor == null) {
        return LOST;
      }
      successors[i] = successor;
    }
    return successors;
  }
}
