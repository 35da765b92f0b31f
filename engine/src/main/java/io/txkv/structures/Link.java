package io.txkv.structures;

import org.jspecify.annotations.Nullable;

/** What the link of a {@link ListNode} holds, unless it is null: the next node, or a mark. */
sealed interface Link<K, V> permits ListNode, Link.Mark {
  /** Stands for the mark bit of a pointer. A link that holds one never changes again. */
  record Mark<K, V>(@Nullable ListNode<K, V> next) implements Link<K, V> {}
}
