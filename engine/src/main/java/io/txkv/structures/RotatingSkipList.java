package io.txkv.structures;

import io.txkv.medley.Transaction;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * The rotating skiplist of Dick, Fekete and Gramoli (<i>A Skip List for Multicore</i>, 2017), made
 * transactional. Its index is kept evenly spaced rather than drawn at random. Operations take
 * logarithmic time, and so does each step of a reverse scan. It needs no thread of its own.
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
public final class RotatingSkipList<K, V> extends IndexedList<K, V> {
  /*
   * IndexedList is the bottom level. Here is the upkeep of the wheels above it, which each
   * committed insert and removal does for its own neighbourhood.
   *
   * - Raising: of a run of five or more between two taller neighbours, every third rises a level.
   * - Lowering: when removals have left the index too tall, its lowest level is dropped by moving
   *   the zero, which turns every wheel at once.
   *
   * The one invariant is that every slot is null or leads to a higher key. Upkeep that races may
   * lose a link or bring back a retired wheel; that slows a search and cannot mislead it, and the
   * next upkeep there mends it. So upkeep takes no lock and changes no transactional word.
   */

  private static final int MAX_HEIGHT = 32;
  private static final int STRIDE = 3;
  private static final int RUN_TO_SPLIT = 2 * STRIDE - 1;
  private static final int SPARE_LEVELS = 2;

  /** The levels in use. Sums with {@code zero} may overflow, which the wheels do not mind. */
  record Levels(int zero, int height) {}

  private final Wheel<K, V> headWheel = new Wheel<>(head, MAX_HEIGHT);
  private final AtomicReference<Levels> levels = new AtomicReference<>(new Levels(0, 1));
  private final LongAdder size = new LongAdder();

  /** Creates an empty map. */
  public RotatingSkipList(KeyOrder<K> order) {
    super(order);
  }

  Levels levels() {
    return Objects.requireNonNull(levels.get());
  }

  @Override
  ListNode<K, V> shortcut(@Nullable K key, long prefix, boolean orEqual) {
    Levels now = levels();
    Wheel<K, V> at = headWheel;
    for (int i = now.height - 1; i >= 0; i--) {
      for (Wheel<K, V> next; (next = at.next(now.zero + i)) != null; at = next) {
        int comparison = Keys.compare(order, next.key, next.prefix, key, prefix);
        if (comparison == 0 && orEqual) {
          return next.node;
        }
        if (comparison >= 0) {
          break;
        }
      }
    }
    return at.node;
  }

  @Override
  void added(ListNode<K, V> node) {
    size.increment();
    index(node);
  }

  @Override
  void removed(ListNode<K, V> node) {
    size.decrement();
    if (node.indexed) {
      index(node); // The runs on both sides of it have merged.
      lowerIfTooTall();
    }
  }

  @Override
  void index(ListNode<K, V> node) {
    Levels now = levels();
    if (raiseAround(node, headWheel, now.zero, now.height - 1)) {
      addLevels(now);
    }
  }

  @Override
  void unindex(ListNode<K, V> node) {
    Levels now = levels();
    Wheel<K, V> at = headWheel;
    for (int i = now.height - 1; i >= 0; i--) {
      at = advance(at, now.zero + i, node, true);
    }
  }

  @Override
  void indexAll(int loaded) {
    size.add(loaded);
    raiseEverywhere();
  }

  /** Splits the runs that hold the node's key, up to {@code tier}, and returns if that one grew. */
  private boolean raiseAround(ListNode<K, V> node, Wheel<K, V> start, int zero, int tier) {
    Wheel<K, V> before = advance(start, zero + tier, node, false);
    if (tier == 0) {
      return raiseNodes(before, zero);
    }
    boolean grewBelow = raiseAround(node, before, zero, tier - 1);
    return (grewBelow || node.indexed) && raiseWheels(before, zero, tier);
  }

  /**
   * Returns the last wheel of a level below the node's key. It unlinks the retired wheels that it
   * meets, and with {@code evict} it retires those that have the key.
   */
  private Wheel<K, V> advance(Wheel<K, V> start, int level, ListNode<K, V> node, boolean evict) {
    Wheel<K, V> at = start;
    for (Wheel<K, V> next; (next = at.next(level)) != null; ) {
      int comparison = Keys.compare(order, next.key, next.prefix, node.key, node.prefix);
      if (next.retired || (evict && comparison == 0)) {
        next.retired = true;
        at.casNext(level, next, next.next(level));
      } else if (comparison < 0) {
        at = next;
      } else {
        break;
      }
    }
    return at;
  }

  /**
   * Gives wheels to the list's nodes between {@code start} and the next wheel, if they are many.
   */
  private boolean raiseNodes(Wheel<K, V> start, int zero) {
    Wheel<K, V> end = start.next(zero);
    Wheel<K, V> last = start;
    ListNode<K, V> middle = start.node;
    int run = 0;
    for (ListNode<K, V> node = start.node.next();
        node != null && isBelow(node.key, node.prefix, end);
        node = node.next()) {
      if (++run == STRIDE) {
        middle = node;
      } else if (run == RUN_TO_SPLIT) {
        Wheel<K, V> wheel = new Wheel<>(middle, 2);
        middle.indexed = true;
        if (!link(last, wheel, end, zero)) {
          break;
        }
        last = wheel;
        run -= STRIDE;
      }
    }
    return last != start;
  }

  /** Raises to {@code tier} some of the wheels between {@code start} and the next one there. */
  private boolean raiseWheels(Wheel<K, V> start, int zero, int tier) {
    int level = zero + tier;
    Wheel<K, V> end = start.next(level);
    Wheel<K, V> last = start;
    Wheel<K, V> middle = start;
    int run = 0;
    for (Wheel<K, V> wheel = start.next(level - 1);
        wheel != null && wheel != end && isBelow(wheel.key, wheel.prefix, end);
        wheel = wheel.next(level - 1)) {
      if (++run == STRIDE) {
        middle = wheel;
      } else if (run == RUN_TO_SPLIT) {
        middle.makeRoomAbove(zero, tier);
        if (!link(last, middle, end, level)) {
          break;
        }
        last = middle;
        run -= STRIDE;
      }
    }
    return last != start;
  }

  private boolean link(
      Wheel<K, V> before, Wheel<K, V> wheel, @Nullable Wheel<K, V> end, int level) {
    wheel.setNext(level, end);
    boolean linked = before.casNext(level, end, wheel);
    if (linked && wheel.node.isMarked(Transaction.none())) {
      unindex(wheel.node); // Its removal may have looked for a wheel too early.
    }
    return linked;
  }

  private void addLevels(Levels seen) {
    for (Levels now = seen;
        now.height < MAX_HEIGHT && raiseWheels(headWheel, now.zero, now.height); ) {
      Levels taller = new Levels(now.zero, now.height + 1);
      if (!levels.compareAndSet(now, taller)) {
        return;
      }
      now = taller;
    }
  }

  private void raiseEverywhere() {
    Levels now = levels();
    for (int tier = 0; tier < now.height; tier++) {
      for (Wheel<K, V> at = headWheel; at != null; at = at.next(now.zero + tier)) {
        if (tier == 0) {
          raiseNodes(at, now.zero);
        } else {
          raiseWheels(at, now.zero, tier);
        }
      }
    }
    addLevels(now);
  }

  private void lowerIfTooTall() {
    Levels now = levels();
    int neededHeight = Long.SIZE - Long.numberOfLeadingZeros(Math.max(size.sum(), 0));
    if (now.height > 1 && headWheel.next(now.zero + now.height - 1) == null) {
      levels.compareAndSet(now, new Levels(now.zero, now.height - 1));
    } else if (now.height > neededHeight + SPARE_LEVELS
        && levels.compareAndSet(now, new Levels(now.zero + 1, now.height - 1))) {
      for (Wheel<K, V> at = headWheel; at != null; ) {
        Wheel<K, V> next = at.next(now.zero);
        at.setNext(now.zero, null);
        at = next;
      }
      raiseEverywhere();
    }
  }

  private boolean isBelow(K key, long prefix, @Nullable Wheel<K, V> end) {
    return end == null || Keys.compare(order, key, prefix, end.key, end.prefix) < 0;
  }
}
