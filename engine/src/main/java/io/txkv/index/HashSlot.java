package io.txkv.index;

import io.txkv.medley.Descriptor;
import io.txkv.medley.FlatWord;
import java.util.function.IntPredicate;

/** The word of one tag in a {@link FlatHashMap}. */
final class HashSlot<V extends Value> extends Slot<V> {
  final long tag;
  private final FlatHashMap<V> map;

  /** Whether a read of this word also stands for the absence of any other in its family. */
  private boolean alone;

  HashSlot(FlatHashMap<V> map, Table table, long tag) {
    super(table, table.indexOf(tag));
    this.map = map;
    this.tag = tag;
  }

  /** Returns whether the family has no other written word, and if so makes a read rest on that. */
  boolean isAlone() {
    Table table = (Table) node;
    alone =
        !table.hasCollisions()
            || allOthers(
                table,
                index -> FlatWord.thawed(FlatWord.load(table.words, index)) == FlatWord.UNWRITTEN);
    return alone;
  }

  @Override
  boolean holdsIn(Node in, long word, Descriptor reader) {
    return super.holdsIn(in, word, reader)
        && (!alone
            || !((Table) in).hasCollisions()
            || allOthers((Table) in, index -> wordIn(in, index, reader) == FlatWord.UNWRITTEN));
  }

  /** Tests the other words of the family, which all lie on one probe's way. */
  private boolean allOthers(Table table, IntPredicate test) {
    int start = table.firstProbed(tag);
    int index = start;
    do {
      long other = table.tagAt(index);
      if (other == 0) {
        break;
      }
      if (other != tag && Tags.family(other) == tag && !test.test(index)) {
        return false;
      }
      index = table.nextProbed(index);
    } while (index != start);
    return true;
  }

  @Override
  Values<V> values() {
    return map.values;
  }

  @Override
  Node currentNode() {
    return map.tableFor(tag);
  }

  @Override
  boolean isInRangeOf(Node other) {
    return ((Table) other).covers(tag);
  }

  @Override
  int indexIn(Node other) {
    return ((Table) other).indexOf(tag);
  }

  @Override
  int claim() {
    int index = ((Table) node).claim(tag);
    if (index == NONE) {
      map.replace((Table) node);
    }
    return index;
  }

  @Override
  void filled(Node in, int index) {
    ((Table) in).noteFilled(index);
  }

  @Override
  void emptied(Node in, int index) {
    if (((Table) in).noteEmptied(index)) {
      map.replace((Table) in);
    }
  }

  @Override
  protected Object index() {
    return map;
  }

  @Override
  protected long identity() {
    return Tags.family(tag) + System.identityHashCode(map);
  }
}
