package io.txkv.index;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * An array of flat words, for one range of keys.
 *
 * <pre>
 *   current --a rebuild is set--&gt; retiring --frozen, successors published--&gt; retired
 * </pre>
 *
 * A slot belongs to one key for the life of its node.
 */
class Node {
  private static final VarHandle REBUILD = field(MethodHandles.lookup(), "rebuild", Rebuild.class);

  final long[] words;
  private volatile @Nullable Rebuild rebuild;

  Node(long[] words) {
    this.words = words;
  }

  /** Returns the rebuild that replaces this node, or null while it is current. */
  final @Nullable Rebuild rebuild() {
    return rebuild;
  }

  /** Sets the node's rebuild unless it has one, and returns whether that is now {@code wanted}. */
  final boolean join(Rebuild wanted) {
    return REBUILD.compareAndSet(this, null, wanted) || rebuild == wanted;
  }

  /** Returns whether this node is current. If not, its index has let go of it on return. */
  final boolean isCurrentElseFinish() {
    Rebuild started = rebuild;
    if (started != null) {
      started.finish();
    }
    return started == null;
  }

  /** Returns a handle on a field of the class that {@code lookup} was made in. */
  static VarHandle field(MethodHandles.Lookup lookup, String name, Class<?> type) {
    try {
      return lookup.findVarHandle(lookup.lookupClass(), name, type);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("no field " + name, e);
    }
  }
}
