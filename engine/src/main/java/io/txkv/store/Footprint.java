package io.txkv.store;

/**
 * What an entry is charged against the {@link IndexBudget}.
 *
 * @param holdsKeys whether the length of its key is charged too
 */
record Footprint(int entryBytes, boolean holdsKeys) {
  // A flat index takes less than this. The rest is for recovery, which takes more for a while.
  static final Footprint FLAT = new Footprint(32, false);
  static final Footprint BTREE = new Footprint(32, true);

  static final Footprint MICHAEL_HASH = new Footprint(112, true);
  static final Footprint LINKED_ORDERED = new Footprint(176, true);

  // The members of a cluster must agree on when the index is full, and some may run release 0.1.0.
  // So a replica charges what that release does.
  static final Footprint REPLICATED_HASH = new Footprint(76, false);
  static final Footprint REPLICATED_ITEM = new Footprint(84, false);
}
