package io.txkv.store;

import io.txkv.index.HashedIndex;
import io.txkv.medley.FlatRead;
import io.txkv.medley.Transaction;
import io.txkv.montage.Claim;
import io.txkv.montage.Payload;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * One attempt at a transaction of a {@link DirectStore}. It keeps the arrays that it is given and
 * may hand out its own, so neither side changes any.
 */
@Internal
public final class DirectTransaction {
  /** Positions in hash order are below 2 to this power, so a double holds any of them. */
  public static final int POSITION_BITS = 48;

  private final Attempt attempt;

  @SuppressWarnings("unused") // Keeps the loads of a prefetch from being compiled away.
  private long prefetched;

  DirectTransaction(Attempt attempt) {
    this.attempt = attempt;
  }

  /** Returns the Medley transaction, through which words on the heap can take part. */
  public Transaction medley() {
    return attempt.tx;
  }

  /**
   * Sets what runs before the thread waits long for a rival, once this attempt has lost to it. An
   * exception from the action ends the transaction.
   */
  public void beforeLongWait(Runnable action) {
    FlatRead.beforeLongWait(attempt.tx, action);
  }

  /** Returns the store's time, which stands still for the length of the attempt. */
  public long nowMillis() {
    return attempt.nowMillis();
  }

  /** Returns how far the store's time is ahead of the wall clock, which may have been set back. */
  public long clockOffsetMillis() {
    return attempt.deadlineAt(0);
  }

  /** Returns the map with a label, or null. */
  public @Nullable DirectMap find(String label) {
    Structure found = ReservedNames.findAny(attempt, ReservedNames.of(label));
    return found instanceof StoredMap map ? new DirectMap(map) : null;
  }

  /** Creates a map under a label that the caller knows to be free. */
  public DirectMap create(String label, StructureType type) {
    return new DirectMap((StoredMap) attempt.create(ReservedNames.of(label), type));
  }

  /** Drops a map with all its keys. */
  public void drop(DirectMap map) {
    attempt.drop(map.map);
  }

  /** Returns what a key holds, or null. */
  public @Nullable DirectEntry get(DirectMap map, byte[] key) {
    Interpreter.checkKey(key);
    return entry(map.map.get(attempt, key));
  }

  /**
   * Sets a key, and returns what it held, or null.
   *
   * @param expiresAtMillis the store's time at which the key expires, or 0
   * @param isNewData false for bookkeeping that a full store must take, to let data be removed
   */
  public @Nullable DirectEntry put(
      DirectMap map, byte[] key, byte[] value, long expiresAtMillis, boolean isNewData) {
    Interpreter.checkKey(key);
    attempt.checkWrite(key.length + value.length);
    Claim claim = isNewData ? Claim.DATA : Claim.MARGIN;
    return entry(map.map.put(attempt, key, value, expiresAtMillis, claim));
  }

  /** Sets a key if it is absent, and returns whether it was. */
  public boolean insert(DirectMap map, byte[] key, byte[] value) {
    Interpreter.checkKey(key);
    attempt.checkWrite(key.length + value.length);
    return map.map.insert(attempt, key, value, 0);
  }

  /** Removes a key, and returns what it held, or null. */
  public @Nullable DirectEntry remove(DirectMap map, byte[] key) {
    Interpreter.checkKey(key);
    attempt.checkWrite(key.length);
    return entry(map.map.remove(attempt, key));
  }

  /**
   * Visits the keys of an ordered map that are at least {@code from} and below {@code to}, for as
   * long as the visitor returns true. The visitor must not change the map.
   *
   * @param skipped runs for each expired key, which the visitor is not shown
   */
  public void scan(
      DirectMap map,
      byte[] from,
      byte[] to,
      boolean reverse,
      Runnable skipped,
      BiPredicate<byte[], DirectEntry> visitor) {
    ((StoredOrderedMap) map.map)
        .index.scan(
            attempt.tx, from, to, reverse, (key, found) -> show(key, found, skipped, visitor));
  }

  /**
   * Visits the keys of a hash map from a position in hash order, of which 0 is the first. After the
   * visitor has returned false, it is still shown the other keys at the same position. The visitor
   * must not change the map.
   *
   * @param skipped runs for each expired key, which the visitor is not shown
   * @return the position to go on from, or 0 at the end
   */
  public long page(
      DirectMap map, long position, Runnable skipped, BiPredicate<byte[], DirectEntry> visitor) {
    int shift = POSITION_BITS - Integer.SIZE;
    int from = ((int) (position >>> shift) + HashedIndex.EDGE) & ~1;
    int next =
        ((StoredHashMap) map.map)
            .index.visit(attempt.tx, from, found -> show(found.key(), found, skipped, visitor));
    return Integer.toUnsignedLong(next - HashedIndex.EDGE) << shift;
  }

  /** Overlaps the cache misses of coming operations on the first so many keys, in a hash map. */
  public void prefetch(DirectMap map, byte[][] keys, int count) {
    prefetched += Prefetch.keys(map.map.anyIndex, keys, count);
  }

  private boolean show(
      byte[] key, Payload payload, Runnable skipped, BiPredicate<byte[], DirectEntry> visitor) {
    if (attempt.hasExpired(payload)) {
      skipped.run();
      return true;
    }
    return visitor.test(key, new DirectEntry(attempt, payload));
  }

  private @Nullable DirectEntry entry(@Nullable Payload payload) {
    return payload == null ? null : new DirectEntry(attempt, payload);
  }
}
