package io.txkv.structures;

import io.txkv.medley.TxWord;
import org.jspecify.annotations.Nullable;

/** A node of a {@link HashIndex}, which is its own link. */
class HashNode extends TxWord<@Nullable Object> {
  /** The node's place in the list: odd for an entry, even for a bucket's sentinel. */
  final int order;

  HashNode(int hash, boolean entry) {
    super(null);
    this.order = entry ? hash | 1 : hash;
  }

  final boolean isEntry() {
    return (order & 1) != 0;
  }
}
