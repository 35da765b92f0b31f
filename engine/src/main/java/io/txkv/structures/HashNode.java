package io.txkv.structures;

import io.txkv.medley.TxWord;
import org.jspecify.annotations.Nullable;

/**
 * A node of a {@link HashIndex}, which is its own link. It is public only so that the store's
 * payload handles can be nodes themselves, and may change in any release.
 */
public class HashNode extends TxWord<@Nullable Object> {
  /** The node's place in the list: odd for an entry, even for a bucket's sentinel. */
  final int order;

  /** Creates an entry whose key has this hash. */
  protected HashNode(int hash) {
    this(hash, true);
  }

  HashNode(int hash, boolean entry) {
    super(null);
    this.order = entry ? hash | 1 : hash;
  }

  final boolean isEntry() {
    return (order & 1) != 0;
  }
}
