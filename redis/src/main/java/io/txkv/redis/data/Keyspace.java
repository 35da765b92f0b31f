package io.txkv.redis.data;

import io.txkv.medley.Transaction;
import io.txkv.medley.TransactionAborted;
import io.txkv.redis.resp.TransactionFailed;
import io.txkv.store.DirectEntry;
import io.txkv.store.DirectMap;
import io.txkv.store.DirectTransaction;
import io.txkv.store.Limits;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** All the databases, as one attempt at a transaction sees them. It also bounds that attempt. */
public final class Keyspace {
  /** A step is about the work of reading one small item. So many take about a millisecond. */
  private static final int MOST_STEPS_ON_AN_EVENT_LOOP = 4000;

  private static final int BYTES_PER_STEP = 256;
  private static final long MOST_BYTES_FOR_A_COMMAND = 4L * Limits.TRANSACTION_BYTES;
  private static final long IDS_PER_RESERVATION = 1L << 32;

  final DirectTransaction tx;
  final Databases.Listener listener;

  private final Databases databases;
  private final boolean mayTakeLong;
  private final @Nullable Database[] bySlot = new Database[Databases.COUNT];
  private Layout layout;
  private boolean ownsLayout;
  private long steps;
  private long itemsTouched;
  private long commandBytes;
  private long heldBytes;
  private long writes;
  private long scriptsStartNanos;
  private int lastChangedDatabase;
  private byte @Nullable [] lastChangedKey;
  private @Nullable Type lastChangedType;

  Keyspace(
      Databases databases, DirectTransaction tx, Databases.Listener listener, boolean mayTakeLong) {
    this.databases = databases;
    this.tx = tx;
    this.listener = listener;
    this.mayTakeLong = mayTakeLong;
    tx.beforeLongWait(this::beforeLongWait);
    Transaction medley = tx.medley();
    medley.startOperation();
    layout = databases.layout.nbtcLoad(medley);
    medley.addToReadSet(databases.layout, layout);
  }

  public Database database(int index) {
    int slot = layout.slotOf(index);
    Database database = bySlot[slot];
    if (database == null) {
      database = new Database(this, index, slot);
      bySlot[slot] = database;
    }
    return database;
  }

  /** Returns the store's time, which stands still for the length of the attempt. */
  public long nowMillis() {
    return tx.nowMillis();
  }

  /** Returns the store's time at which the wall clock will show a time. */
  public long fromWallClock(long millis) {
    return millis + Math.min(tx.clockOffsetMillis(), Long.MAX_VALUE - Math.max(0, millis));
  }

  /** Returns what the wall clock shows at a time of the store's. */
  public long toWallClock(long millis) {
    return millis - tx.clockOffsetMillis();
  }

  /** Deletes all keys of a database, at a cost that does not depend on their number. */
  public void flush(int index) {
    Database database = database(index);
    if (layout.keys(database.slot) != null || layout.items(database.slot) != null) {
      takeLong();
      ownLayout().dropMaps(tx, database.slot);
      database.keysAdded = 0;
      afterCommit(() -> listener.replaced(index));
    }
  }

  public void swap(int first, int second) {
    database(first).index = second;
    database(second).index = first;
    ownLayout().swap(tx, first, second);
    afterCommit(() -> listener.replaced(first));
    afterCommit(() -> listener.replaced(second));
  }

  /** Runs an action if this attempt commits, after those that were added before. */
  public void afterCommit(Runnable action) {
    tx.medley().addToCleanups(action);
  }

  /**
   * Gives the attempt up if what it has read is no longer current. Long computations should call
   * this now and then, since an attempt that is bound to fail may see a state that never was.
   */
  public void validate() {
    tx.medley().validateReads();
  }

  /** Accounts for computing. A step is about a quarter of a microsecond. */
  public void compute(long moreSteps) {
    steps += moreSteps;
    if (steps > MOST_STEPS_ON_AN_EVENT_LOOP) {
      takeLong();
    }
  }

  /** Makes sure that the attempt is on a thread which it may hold for long. */
  public void takeLong() {
    if (!mayTakeLong) {
      throw new TakesLong();
    }
  }

  /**
   * Returns the {@link System#nanoTime} of the first call, which this attempt's first script makes.
   */
  public long scriptsStartNanos() {
    if (scriptsStartNanos == 0) {
      scriptsStartNanos = System.nanoTime();
    }
    return scriptsStartNanos;
  }

  /** Accounts for so many items that a command is about to handle. */
  public void reserveItems(long count) {
    if (count > Limits.ENTRIES_PASSED - itemsTouched) {
      throw TransactionFailed.tooLarge(
          "the transaction touches more than " + Limits.ENTRIES_PASSED + " keys and items");
    }
    itemsTouched += count;
    compute(count);
  }

  /** Accounts for a message of so many bytes, which is kept until the commit. */
  public void hold(int bytes) {
    reserveItems(1);
    heldBytes += bytes;
    if (heldBytes > Limits.TRANSACTION_BYTES) {
      throw TransactionFailed.tooLarge(
          "the transaction publishes more than %d MiB".formatted(Limits.TRANSACTION_BYTES >> 20));
    }
  }

  /** Starts the count of what one command reads, which bounds the heap that it can fill. */
  public void startCommand() {
    commandBytes = 0;
  }

  /** Returns a count that moves whenever a command changes something. */
  public long writes() {
    return writes;
  }

  /** Fails the transaction if something is longer than the store allows. */
  public static void checkLength(String what, long lengthBytes, int limitBytes) {
    if (lengthBytes > limitBytes) {
      throw TransactionFailed.tooLarge(
          "a %s of %d bytes is over the limit of %d".formatted(what, lengthBytes, limitBytes));
    }
  }

  Layout layout() {
    return layout;
  }

  DirectMap keysToWrite(int slot) {
    DirectMap map = layout.keys(slot);
    return map != null ? map : ownLayout().createKeys(tx, slot);
  }

  DirectMap itemsToWrite(int slot) {
    DirectMap map = layout.items(slot);
    return map != null ? map : ownLayout().createItems(tx, slot);
  }

  /** Returns an id that no stored collection has, or had. */
  long newId() {
    long id = databases.nextId.getAndIncrement();
    if (id >= layout.idLimit()) {
      ownLayout().raiseIdLimit(tx, id + IDS_PER_RESERVATION);
    }
    return id;
  }

  /** Accounts for one key or item. */
  void touch(int bytes) {
    reserveItems(1);
    handle(bytes);
  }

  /** Accounts for an expired key that a walk passes over. It counts towards no limit. */
  void skipExpired() {
    compute(1);
  }

  void write(int bytes) {
    writes++;
    touch(bytes);
  }

  byte[] read(DirectEntry entry) {
    handle(entry.valueBytes());
    return entry.value();
  }

  /** Makes a change that no client can observe, and that is therefore not among the writes. */
  void unnoticed(Runnable change) {
    long before = writes;
    change.run();
    writes = before;
  }

  void changed(int database, byte[] key, Type type) {
    boolean repeats =
        type == lastChangedType
            && database == lastChangedDatabase
            && Arrays.equals(key, lastChangedKey);
    if (!repeats && type != Type.HASH && type != Type.SET) {
      lastChangedDatabase = database;
      lastChangedKey = key;
      lastChangedType = type;
      afterCommit(() -> listener.changed(database, key, type));
    }
  }

  private void beforeLongWait() {
    takeLong();
    listener.waitsLong();
  }

  private void handle(int bytes) {
    commandBytes += bytes;
    if (commandBytes > MOST_BYTES_FOR_A_COMMAND) {
      throw TransactionFailed.tooLarge(
          "the command reads more than %d MiB".formatted(MOST_BYTES_FOR_A_COMMAND >> 20));
    }
    compute(bytes / BYTES_PER_STEP);
  }

  /** Returns a layout that this attempt may change, and that its commit will publish. */
  private Layout ownLayout() {
    if (!ownsLayout) {
      Layout copy = layout.copy();
      tx.medley().startOperation();
      if (!databases.layout.nbtcCas(tx.medley(), layout, copy, true, true)) {
        throw new TransactionAborted(TransactionAborted.Reason.READ_CHANGED);
      }
      layout = copy;
      ownsLayout = true;
    }
    return layout;
  }
}
