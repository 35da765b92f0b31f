package io.txkv.structures;

import static io.txkv.medley.Transaction.none;
import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;

import io.txkv.index.FlatMaps;
import io.txkv.index.FlatQueue;
import io.txkv.index.HeapRecords;
import io.txkv.medley.Transaction;
import io.txkv.medley.TransactionAborted;
import io.txkv.medley.TxManager;
import io.txkv.medley.TxWord;
import java.lang.reflect.Method;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jetbrains.kotlinx.lincheck.Actor;
import org.jetbrains.kotlinx.lincheck.execution.ExecutionScenario;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.LongGen;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Model-checks the structures with whole transactions as operations, beside operations that run
 * alone. Transactions that are linearizable as operations are strictly serializable. They retry at
 * once, without the contention manager, whose pauses depend on the clock.
 */
public class LinearizabilityTest {
  private static final TxManager MANAGER = new TxManager();
  private static final int SCENARIOS = Integer.getInteger("txkv.lincheck.scenarios", 3);
  private static final int INTERLEAVINGS = Integer.getInteger("txkv.lincheck.interleavings", 20);
  private static final int THREADS = Integer.getInteger("txkv.lincheck.threads", 2);
  private static final int ACTORS = Integer.getInteger("txkv.lincheck.actors", 2);

  // Code that touches nothing shared and mutable is left out, as watching it takes most of the
  // time.
  private static final String[] UNSHARED_CLASSES = {
    "java.lang.Long",
    "java.lang.Integer",
    "java.util.Arrays",
    "java.util.Objects",
    "java.util.ArrayDeque",
    "java.util.ArrayList",
    "io.txkv.medley.TxManager",
    "io.txkv.index.HeapRecords",
    "io.txkv.index.LeafBuilder",
    "io.txkv.index.Branch",
    "io.txkv.index.Directory",
    "io.txkv.index.Tags",
    "io.txkv.structures.Keys",
    "io.txkv.structures.KeyOrder$2"
  };
  private static final String[] UNSHARED_METHODS = {
    "none", "isTransactional", "owns", "isCritical", "startSpeculating", "installed", "reached"
  };

  @ParameterizedTest
  @ValueSource(
      classes = {
        Hash.class,
        Fraser.class,
        Rotating.class,
        Tree.class,
        FlatHash.class,
        Btree.class,
        TwoQueues.class,
        TwoFlatQueues.class
      })
  void transactionsAreStrictlySerializableAndObstructionFree(Class<?> subject) {
    options(subject)
        .iterations(SCENARIOS)
        .invocationsPerIteration(INTERLEAVINGS)
        .threads(THREADS)
        .actorsBefore(0)
        .actorsPerThread(ACTORS)
        .actorsAfter(1)
        .check(subject);
  }

  // A few random scenarios seldom conflict, so those that follow are chosen to.

  @ParameterizedTest
  @ValueSource(
      classes = {Hash.class, Fraser.class, Rotating.class, Tree.class, FlatHash.class, Btree.class})
  void noReadSeesHalfOfAMove(Class<?> map) {
    check(
        map,
        2 * INTERLEAVINGS,
        List.of(call(map, "move", 4L, 3L)),
        List.of(call(map, "get", 4L), call(map, "get", 3L)),
        call(map, "getBoth", 3L, 4L));
  }

  @Test
  void twoPeeksSeeOneMoment() {
    Class<?> queues = TwoQueues.class;
    check(
        queues,
        2 * INTERLEAVINGS,
        List.of(call(queues, "peekBoth")),
        List.of(call(queues, "add", true, 1), call(queues, "add", false, 2)),
        call(queues, "peekBoth"));
  }

  /** Write skew takes two switches at the right steps, which only a subject this small allows. */
  @Test
  void twoTransactionsCannotEachMissTheOthersWrite() {
    Class<?> words = TwoWords.class;
    check(
        words,
        25 * INTERLEAVINGS,
        List.of(call(words, "copy", true)),
        List.of(call(words, "copy", false)),
        call(words, "copy", true));
  }

  private static void check(
      Class<?> subject, int interleavings, List<Actor> first, List<Actor> second, Actor after) {
    options(subject)
        .iterations(0)
        .invocationsPerIteration(interleavings)
        .addCustomScenario(
            new ExecutionScenario(List.of(), List.of(first, second), List.of(after), null))
        .check(subject);
  }

  private static Actor call(Class<?> subject, String operation, Object... arguments) {
    Method method =
        Stream.of(subject.getMethods())
            .filter(each -> each.getName().equals(operation))
            .findAny()
            .orElseThrow();
    return new Actor(method, List.of(arguments));
  }

  private static ModelCheckingOptions options(Class<?> subject) {
    Map<Class<?>, Class<?>> models =
        Map.of(
            TwoQueues.class,
            TwoModelQueues.class,
            TwoFlatQueues.class,
            TwoModelQueues.class,
            TwoWords.class,
            TwoWords.class);
    return new ModelCheckingOptions()
        .addGuarantee(forClasses(UNSHARED_CLASSES).allMethods().ignore())
        .addGuarantee(forClasses(Transaction.class.getName()).methods(UNSHARED_METHODS).ignore())
        // By default ten rounds of a loop count as spinning, and a walk of a table takes more.
        .loopIterationsBeforeThreadSwitch(60)
        .loopBound(200)
        .checkObstructionFreedom(true)
        .sequentialSpecification(models.getOrDefault(subject, Model.class));
  }

  private static <R> R transact(Function<Transaction, R> body) {
    while (true) {
      try (Transaction tx = MANAGER.txBegin()) {
        R result = body.apply(tx);
        tx.txEnd();
        return result;
      } catch (TransactionAborted lost) {
        // Try again.
      }
    }
  }

  /** Operations on a map, and on a queue beside it. */
  @Param(name = "key", gen = LongGen.class, conf = "3:6")
  public abstract static class MapOperations {
    final TxMap<Long, Long> map;
    private final MichaelScottQueue<Long> queue = new MichaelScottQueue<>();

    MapOperations(TxMap<Long, Long> map) {
      this.map = map;
      // The keys around those in play give 4 a tower or a wheel.
      List<Long> keys =
          map instanceof RotatingSkipList ? List.of(1L, 2L, 4L, 5L, 7L) : List.of(2L, 4L, 5L);
      if (map instanceof TxOrderedMap<Long, Long> ordered) {
        ordered.load(keys, keys);
      } else {
        map.put(none(), 4L, 4L);
        map.put(none(), 5L, 5L);
      }
    }

    void enqueue(Transaction tx, Long item) {
      queue.enqueue(tx, item);
    }

    Long dequeue(Transaction tx) {
      return queue.dequeue(tx);
    }

    @Operation
    public Long get(@Param(name = "key") long key) {
      return map.get(none(), key);
    }

    @Operation
    public Long put(@Param(name = "key") long key) {
      return map.put(none(), key, -key);
    }

    @Operation
    public Long remove(@Param(name = "key") long key) {
      return map.remove(none(), key);
    }

    @Operation
    public List<Long> getBoth(@Param(name = "key") long first, @Param(name = "key") long second) {
      return transact(tx -> Arrays.asList(map.get(tx, first), map.get(tx, second)));
    }

    @Operation
    public Long copy(@Param(name = "key") long from, @Param(name = "key") long to) {
      return transact(
          tx -> {
            Long value = map.get(tx, from);
            return map.put(tx, to, value == null ? 0 : value + 10);
          });
    }

    @Operation
    public List<Long> move(@Param(name = "key") long from, @Param(name = "key") long to) {
      return transact(tx -> Arrays.asList(map.remove(tx, from), map.insert(tx, to, 100 + from)));
    }

    @Operation
    public Long swapWithQueue(@Param(name = "key") long key) {
      return transact(
          tx -> {
            Long item = dequeue(tx);
            Long old = item == null ? map.remove(tx, key) : map.put(tx, key, item);
            if (old != null) {
              enqueue(tx, old);
            }
            return old;
          });
    }
  }

  /** The same, and scans. */
  @Param(name = "key", gen = LongGen.class, conf = "3:6")
  public abstract static class OrderedOperations extends MapOperations {
    OrderedOperations(TxOrderedMap<Long, Long> map) {
      super(map);
    }

    @Operation
    public List<Long> scan(boolean reverse) {
      return transact(tx -> firstValues(tx, reverse, 4));
    }

    @Operation
    public List<Long> scanAndPut(boolean reverse, @Param(name = "key") long key) {
      return transact(
          tx -> {
            List<Long> values = firstValues(tx, reverse, 2);
            map.put(tx, key, (long) values.hashCode());
            return values;
          });
    }

    private List<Long> firstValues(Transaction tx, boolean reverse, int limit) {
      List<Long> values = new ArrayList<>();
      ((TxOrderedMap<Long, Long>) map)
          .scan(tx, 3L, 7L, reverse, (key, value) -> values.add(value) && values.size() < limit);
      return values;
    }
  }

  @Param(name = "key", gen = LongGen.class, conf = "3:6")
  public static class Hash extends MapOperations {
    public Hash() {
      super(new MichaelHashMap<>());
    }
  }

  @Param(name = "key", gen = LongGen.class, conf = "3:6")
  public static class Fraser extends OrderedOperations {
    public Fraser() {
      super(new FraserSkipList<>(KeyOrder.LONGS, 1));
    }
  }

  @Param(name = "key", gen = LongGen.class, conf = "3:6")
  public static class Rotating extends OrderedOperations {
    public Rotating() {
      super(new RotatingSkipList<>(KeyOrder.LONGS));
    }
  }

  @Param(name = "key", gen = LongGen.class, conf = "3:6")
  public static class Tree extends OrderedOperations {
    public Tree() {
      super(new NatarajanMittalTree<>(KeyOrder.LONGS));
    }
  }

  /** All its keys have one hash, and each write leaves a rebuild for others to finish. */
  @Param(name = "key", gen = LongGen.class, conf = "3:6")
  public static class FlatHash extends MapOperations {
    public FlatHash() {
      super(FlatMaps.hashed(FlatMaps.Keys.LONGS, 0, true));
    }
  }

  /** Each write leaves a rebuild for others to finish. */
  @Param(name = "key", gen = LongGen.class, conf = "3:6")
  public static class Btree extends OrderedOperations {
    public Btree() {
      super(new FlatMaps.Ordered<>(FlatMaps.Keys.LONGS, true));
    }
  }

  public static class Model extends OrderedOperations {
    private final Queue<Long> items = new ArrayDeque<>();

    public Model() {
      super(new ModelMap<>(KeyOrder.LONGS));
    }

    @Override
    void enqueue(Transaction tx, Long item) {
      items.add(item);
    }

    @Override
    Long dequeue(Transaction tx) {
      return items.poll();
    }
  }

  /** Two words, either of which a transaction sets to one more than the other. */
  public static class TwoWords {
    private final TxWord<Integer> left = new TxWord<>(0);
    private final TxWord<Integer> right = new TxWord<>(0);

    @Operation
    public int copy(boolean toLeft) {
      TxWord<Integer> from = toLeft ? right : left;
      TxWord<Integer> to = toLeft ? left : right;
      return transact(
          tx -> {
            Integer seen = from.nbtcLoad(tx);
            tx.addToReadSet(from, seen);
            while (!to.nbtcCas(tx, to.nbtcLoad(tx), seen + 1, true, true)) {}
            return seen;
          });
    }
  }

  /** Operations on two queues, which a flag chooses between. */
  @Param(name = "item", gen = IntGen.class, conf = "1:9")
  public static class TwoQueues {
    private final MichaelScottQueue<Integer> left = new MichaelScottQueue<>();
    private final MichaelScottQueue<Integer> right = new MichaelScottQueue<>();

    void enqueue(Transaction tx, boolean side, int item) {
      (side ? left : right).enqueue(tx, item);
    }

    Integer dequeue(Transaction tx, boolean side) {
      return (side ? left : right).dequeue(tx);
    }

    Integer peek(Transaction tx, boolean side) {
      return (side ? left : right).peek(tx);
    }

    @Operation
    public void add(boolean side, @Param(name = "item") int item) {
      enqueue(none(), side, item);
    }

    @Operation
    public Integer take(boolean side) {
      return dequeue(none(), side);
    }

    @Operation
    public List<Integer> peekBoth() {
      return transact(tx -> Arrays.asList(peek(tx, true), peek(tx, false)));
    }

    @Operation
    public Integer addTwiceAndTake(boolean side, @Param(name = "item") int item) {
      return transact(
          tx -> {
            enqueue(tx, side, item);
            enqueue(tx, side, -item);
            return dequeue(tx, side);
          });
    }

    @Operation
    public Integer transfer(boolean side) {
      return transact(
          tx -> {
            Integer item = dequeue(tx, side);
            enqueue(tx, !side, item == null ? 0 : item);
            return item;
          });
    }
  }

  @Param(name = "item", gen = IntGen.class, conf = "1:9")
  public static class TwoFlatQueues extends TwoQueues {
    private final HeapRecords<Integer> records = new HeapRecords<>();
    private final FlatQueue<HeapRecords.Entry<Integer>> leftItems = new FlatQueue<>(records);
    private final FlatQueue<HeapRecords.Entry<Integer>> rightItems = new FlatQueue<>(records);

    @Override
    void enqueue(Transaction tx, boolean side, int item) {
      within(tx, in -> (side ? leftItems : rightItems).enqueue(in, records.append(null, item)));
    }

    @Override
    Integer dequeue(Transaction tx, boolean side) {
      return valueOf(within(tx, (side ? leftItems : rightItems)::dequeue));
    }

    @Override
    Integer peek(Transaction tx, boolean side) {
      return valueOf((side ? leftItems : rightItems).peek(tx, 0));
    }

    private static <R> R within(Transaction tx, Function<Transaction, R> operation) {
      return tx.isTransactional() ? operation.apply(tx) : transact(operation);
    }

    private static Integer valueOf(HeapRecords.Entry<Integer> record) {
      return record == null ? null : record.value();
    }
  }

  public static class TwoModelQueues extends TwoQueues {
    private final Queue<Integer> leftItems = new ArrayDeque<>();
    private final Queue<Integer> rightItems = new ArrayDeque<>();

    @Override
    void enqueue(Transaction tx, boolean side, int item) {
      (side ? leftItems : rightItems).add(item);
    }

    @Override
    Integer dequeue(Transaction tx, boolean side) {
      return (side ? leftItems : rightItems).poll();
    }

    @Override
    Integer peek(Transaction tx, boolean side) {
      return (side ? leftItems : rightItems).peek();
    }
  }
}
