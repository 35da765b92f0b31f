package io.txkv.index;

import io.txkv.medley.FlatWord;
import io.txkv.medley.Transaction;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * A hash map of flat words: extendible hashing over {@link Table}s. It keeps a {@linkplain Tags
 * tag} of each key, and the key itself only in the record.
 *
 * <ol>
 *   <li>The directory has one table for each tag. A table grows, splits, shrinks and sheds its
 *       tombstones by a {@link Rebuild}. Tables do not merge, as an empty one is tiny.
 *   <li>Equal hashes are not equal keys. A key takes the first tag of its family whose word is not
 *       live, and keeps it until its removal has committed. So a walk outside any transaction
 *       misses no key that stays, and no key can join a family without seeing the first word
 *       occupied.
 *   <li>A key is therefore absent if the first word is not live and the family has no other. Any
 *       other search that misses reads the whole family, as a scan would.
 * </ol>
 *
 * @param <V> the type of a record
 */
public final class FlatHashMap<V extends Value> extends FlatMap<V> implements HashedIndex<V> {
  private static final VarHandle DIRECTORY =
      Node.field(MethodHandles.lookup(), "directory", Object.class);

  private final ToLongFunction<byte[]> hash;
  private volatile Object directory = new Table(0, 0, Table.FEWEST_SLOTS);

  /** Creates an empty map. Its keys' hashes should be even in all but their lowest 13 bits. */
  public FlatHashMap(Values<V> values, ToLongFunction<byte[]> hash) {
    super(values);
    this.hash = hash;
  }

  @Override
  Slot<V> find(Transaction tx, byte[] key) {
    long tag = tagOf(key);
    HashSlot<V> first = slotOf(tag);
    V found = first.occupant(first.loadAndKeep(tx));
    if (found == null ? first.isAlone() : found.hasKey(key)) {
      return first;
    }
    return new HashScan<>(this, tx, tag).findInFamily(key);
  }

  @Override
  public int visit(Transaction tx, int position, Predicate<V> visitor) {
    tx.startOperation();
    return new HashScan<>(this, tx, Tags.firstAt(position)).visit(visitor);
  }

  @Override
  public @Nullable Location locate(byte[] key, long address) {
    long tag = tagOf(key);
    HashSlot<V> first = slotOf(tag);
    if (first.peek() == FlatWord.live(address)) {
      return first;
    }
    if (!first.isAlone()) {
      for (long other : HashScan.tagsWithin(currentTable(tag), tag + 1, Tags.lastOfFamily(tag))) {
        HashSlot<V> slot = slotOf(other);
        if (slot.peek() == FlatWord.live(address)) {
          return slot;
        }
      }
    }
    return null;
  }

  @Override
  public void forEachAddress(LongConsumer visitor) {
    long next = 0;
    do {
      Table table = currentTable(next);
      for (int index = 1; index < table.words.length; index += 2) {
        long word = FlatWord.load(table.words, index);
        if (FlatWord.isPending(word) || (FlatWord.isLive(word) && FlatWord.isFrozen(word))) {
          word = slotOf(table.tagAt(index)).peek();
        }
        if (FlatWord.isLive(word)) {
          visitor.accept(FlatWord.body(word));
        }
      }
      next = table.last() + 1;
    } while (next != 0);
  }

  /**
   * Fills the part of a new map whose hashes start alike, before any other use. Threads may fill
   * different parts at once.
   *
   * @param part the leading bits of those hashes, with the sign flipped
   * @param partBits how many those are: the same for all parts, of which each must be filled
   * @param pairs the hash and the address of each record, whose keys are distinct. It is used up
   */
  public void load(int part, int partBits, long[] pairs) {
    for (int at = 0; at < pairs.length; at += 2) {
      pairs[at] = Tags.of(pairs[at]);
      pairs[at + 1] = FlatWord.live(pairs[at + 1]);
    }
    List<Table> tables = new ArrayList<>();
    long first = partBits == 0 ? 0 : (long) part << (Long.SIZE - partBits);
    Table.build(first, partBits, pairs, 0, pairs.length, tables);
    synchronized (this) {
      tables.forEach(table -> DIRECTORY.set(this, Directory.with(directory, table)));
    }
  }

  /**
   * Brings the slots and then the records of the first so many keys into the cache. The caller must
   * keep the meaningless result.
   */
  public long touch(byte[][] keys, int count) {
    long[] tags = new long[count];
    for (int i = 0; i < count; i++) {
      tags[i] = tagOf(keys[i]);
    }
    Object tables = directory;
    long sum = 0;
    for (long tag : tags) { // Apart, so that as many as possible are under way at once.
      sum += Directory.tableFor(tables, tag).touch(tag);
    }
    long[] words = tags;
    for (int i = 0; i < count; i++) {
      Table table = Directory.tableFor(tables, tags[i]);
      int index = table.indexOf(tags[i]);
      words[i] = index == Slot.NONE ? FlatWord.UNWRITTEN : table.words[index];
    }
    return sum + touchRecords(words, count);
  }

  long tagOf(byte[] key) {
    return Tags.of(hash.applyAsLong(key));
  }

  Table tableFor(long tag) {
    return Directory.tableFor(directory, tag);
  }

  /** Returns a tag's table, having finished any rebuild that was under way. */
  Table currentTable(long tag) {
    Table table = tableFor(tag);
    while (!table.isCurrentElseFinish()) {
      table = tableFor(tag);
    }
    return table;
  }

  HashSlot<V> slotOf(long tag) {
    return new HashSlot<>(this, tableFor(tag), tag);
  }

  /** Returns once a table has been replaced, by this call or another's. */
  void replace(Table table) {
    startReplacing(table);
    table.isCurrentElseFinish();
  }

  void startReplacing(Table table) {
    table.join(new TableRebuild(table));
  }

  private final class TableRebuild extends Rebuild {
    private final Table old;

    TableRebuild(Table old) {
      this.old = old;
    }

    @Override
    Node[] build() {
      List<Table> built = new ArrayList<>(2);
      old.buildSuccessors(built);
      return built.toArray(Node[]::new);
    }

    @Override
    void link(Node[] successors) {
      for (Object before = directory;
          Directory.tableFor(before, old.first) == old;
          before = directory) {
        Object after = before;
        for (Node successor : successors) {
          after = Directory.with(after, (Table) successor);
        }
        DIRECTORY.compareAndSet(FlatHashMap.this, before, after);
      }
    }
  }
}
