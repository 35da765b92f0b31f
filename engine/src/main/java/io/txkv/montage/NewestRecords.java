package io.txkv.montage;

/**
 * The newest record that recovery has seen so far of each key whose hash falls to one shard, as an
 * open-addressed table. One thread at a time uses it.
 *
 * <p>An <i>entry</i> is three longs: the key's hash, the record's address below two flags, and its
 * {@linkplain #summary summary}. Keys stay in the medium, and are compared only where two entries
 * agree in all that they know.
 *
 * <p>A removal is forgotten once no segment still to come can hold what it removed. So the table
 * follows the number of live keys, not the length of the log.
 */
final class NewestRecords {
  static final int ENTRY_LONGS = 3;
  static final long REMOVAL = 1L << 63;

  /** Marks a record that is not simply a whole payload, and needs another look if it is live. */
  static final long UNUSUAL = 1L << 62;

  private static final int LENGTH_BITS = 21;
  private static final int KEY_BITS = 16;
  private static final int FETCHED_AHEAD = 32 * ENTRY_LONGS;

  private final Pools pools;
  private final RecordView held = new RecordView(0);
  private final RecordView offered = new RecordView(0);

  /** A slot is free if its summary is 0. */
  private long[] table = {};

  private int count;

  @SuppressWarnings("unused") // Keeps the loads of a prefetch from being compiled away.
  private long prefetched;

  NewestRecords(Pools pools) {
    this.pools = pools;
  }

  /** Returns the number of a record's structure above the lengths of its key and of all of it. */
  static long summary(int structureNumber, RecordView record) {
    return ((long) structureNumber << KEY_BITS | record.keyBytes()) << LENGTH_BITS
        | record.lengthBytes();
  }

  static int structureNumber(long summary) {
    return (int) (summary >>> (KEY_BITS + LENGTH_BITS));
  }

  static int keyBytes(long summary) {
    return (int) (summary >>> LENGTH_BITS) & ((1 << KEY_BITS) - 1);
  }

  static int lengthBytes(long summary) {
    return (int) summary & ((1 << LENGTH_BITS) - 1);
  }

  static long address(long flaggedAddress) {
    return flaggedAddress & ~(REMOVAL | UNUSUAL);
  }

  /**
   * Takes entries, and counts as dead each payload that turns out to have been superseded.
   *
   * @param horizon the birth version of the oldest segment that has yet to be offered whole
   * @param likelyKeys how many keys to make room for at first
   */
  void offer(LongList entries, long horizon, int likelyKeys) throws DamageException {
    int more = entries.size() / ENTRY_LONGS;
    if ((count + more) * 5L >= slots() * 4L) {
      rebuild(more, horizon, likelyKeys);
    }
    for (int from = 0; from < entries.size(); from += FETCHED_AHEAD) {
      int to = Math.min(entries.size(), from + FETCHED_AHEAD);
      prefetch(entries, from, to);
      for (int at = from; at < to; at += ENTRY_LONGS) {
        offer(entries.get(at), entries.get(at + 1), entries.get(at + 2));
      }
    }
  }

  /** Returns the table, in which some slots are free and some hold removals, and lets it go. */
  long[] drain() {
    long[] all = table;
    table = new long[0];
    return all;
  }

  /** Overlaps the cache misses of some offers: first on their slots, and then on their rivals. */
  private void prefetch(LongList entries, int from, int to) {
    long sum = 0;
    for (int at = from; at < to; at += ENTRY_LONGS) {
      sum += table[home(entries.get(at), entries.get(at + 2)) + 2];
    }
    for (int at = from; at < to; at += ENTRY_LONGS) {
      long summary = entries.get(at + 2);
      int slot = nextAlike(home(entries.get(at), summary), entries.get(at), summary);
      if (table[slot + 2] != 0) {
        sum += touch(table[slot + 1]) + touch(entries.get(at + 1));
      }
    }
    prefetched = sum;
  }

  private void offer(long hash, long flaggedAddress, long summary) throws DamageException {
    int slot = nextAlike(home(hash, summary), hash, summary);
    for (; table[slot + 2] != 0; slot = nextAlike(next(slot), hash, summary)) {
      if (at(held, table[slot + 1]).hasKeyOf(at(offered, flaggedAddress))) {
        // Of two with one version, a payload beats a removal, because a transaction that puts and
        // then removes a key logs no payload. Two payloads are an original and its copy.
        long lead = offered.version() - held.version();
        boolean wins = lead > 0 || (lead == 0 && !offered.isRemoval());
        RecordView loser = wins ? held : offered;
        if (!loser.isRemoval()) {
          loser.markDead();
        }
        if (wins) {
          table[slot + 1] = flaggedAddress;
          table[slot + 2] = summary;
        }
        return;
      }
    }
    table[slot] = hash;
    table[slot + 1] = flaggedAddress;
    table[slot + 2] = summary;
    count++;
  }

  /** Returns the next slot that is free or may have the same key. */
  private int nextAlike(int from, long hash, long summary) {
    int slot = from;
    while (table[slot + 2] != 0
        && (table[slot] != hash || (table[slot + 2] ^ summary) >>> LENGTH_BITS != 0)) {
      slot = next(slot);
    }
    return slot;
  }

  private void rebuild(int more, long horizon, int likelyKeys) {
    long[] old = table;
    for (int slot = 0; slot < old.length; slot += ENTRY_LONGS) {
      long address = address(old[slot + 1]);
      if (old[slot + 1] < 0
          && pools.segmentInUse(address).versionAt(Address.position(address)) <= horizon) {
        old[slot + 2] = 0;
        count--;
      }
    }
    long slots = Math.max((count + more) * 9L / 5, likelyKeys * 7L / 5) + 2;
    table = new long[Math.toIntExact(slots * ENTRY_LONGS)];
    for (int from = 0; from < old.length; from += ENTRY_LONGS) {
      if (old[from + 2] != 0) {
        int slot = home(old[from], old[from + 2]);
        while (table[slot + 2] != 0) {
          slot = next(slot);
        }
        System.arraycopy(old, from, table, slot, ENTRY_LONGS);
      }
    }
  }

  private RecordView at(RecordView view, long flaggedAddress) throws DamageException {
    long address = address(flaggedAddress);
    return view.verifiedAt(pools.segmentInUse(address), Address.position(address));
  }

  private long touch(long flaggedAddress) {
    long address = address(flaggedAddress);
    return pools.segmentInUse(address).touch(Address.position(address));
  }

  private int slots() {
    return table.length / ENTRY_LONGS;
  }

  private int home(long hash, long summary) {
    long mixed = (hash + structureNumber(summary)) * 0x9e3779b97f4a7c15L;
    return (int) (((mixed >>> Integer.SIZE) * slots()) >>> Integer.SIZE) * ENTRY_LONGS;
  }

  private int next(int slot) {
    return slot + ENTRY_LONGS == table.length ? 0 : slot + ENTRY_LONGS;
  }
}
