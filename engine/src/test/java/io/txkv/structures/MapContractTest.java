package io.txkv.structures;

import static io.txkv.medley.Transaction.none;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.structures.MapUnderTest.Persistent;
import io.txkv.structures.MapUnderTest.Session;
import io.txkv.structures.MapUnderTest.Transient;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Every map, transient and persistent, against a {@link java.util.TreeMap}. */
class MapContractTest {
  private static final int SEEDS = Integer.getInteger("txkv.structures.seeds", 2);
  private static final int TRANSACTIONS = 400;
  private static final List<String> KEYS = keys();

  private ModelMap<String, String> model = new ModelMap<>(String::compareTo);

  static Stream<Arguments> kindsAndSeeds() {
    return Stream.of(MapKind.values())
        .flatMap(kind -> LongStream.range(0, SEEDS).mapToObj(seed -> Arguments.of(kind, seed)));
  }

  /** The empty key, bytes on both sides of the sign bit, and keys whose first 8 bytes agree. */
  private static List<String> keys() {
    List<String> endings = List.of("", "\0", "\1", "a", "\177", "\200", "\377");
    List<String> keys = new ArrayList<>();
    for (String start : List.of("", "7 bytes", "\377".repeat(8))) {
      endings.forEach(first -> endings.forEach(second -> keys.add(start + first + second)));
    }
    return keys.stream().distinct().sorted().toList();
  }

  @ParameterizedTest(name = "{0}, seed {1}")
  @MethodSource("kindsAndSeeds")
  void aTransientMapBehavesLikeTheModel(MapKind kind, long seed) {
    Random random = new Random(seed);
    MapUnderTest map = Transient.of(kind);
    for (int i = 0; i < 2 * TRANSACTIONS; i++) {
      runTransaction(map, kind, random);
      runOperations(((Transient<?>) map).session(none()), model, kind, random, 2);
    }
    assertThat(contents(map)).isEqualTo(contents(sessionOn(model)));
  }

  @ParameterizedTest(name = "{0}, seed {1}")
  @MethodSource("kindsAndSeeds")
  void aPersistentMapBehavesLikeTheModelAndRecoversAStateSinceItsLastSync(MapKind kind, long seed) {
    Random random = new Random(seed);
    List<ModelMap<String, String>> sinceSync = new ArrayList<>(List.of(model));
    try (Persistent map = new Persistent(kind)) {
      for (int i = 1; i <= TRANSACTIONS; i++) {
        runTransaction(map, kind, random);
        sinceSync.add(model);
        if (random.nextInt(4) == 0) {
          map.upkeep(random);
        }
        if (i % 50 == 0) {
          map.crashAndRecover(random.nextLong());
          List<String> recovered = contents(map);
          sinceSync.removeIf(state -> !contents(sessionOn(state)).equals(recovered));
          assertThat(sinceSync).as("states that match %s", recovered).isNotEmpty();
          model = sinceSync.get(0);
        } else if (random.nextInt(20) == 0) {
          map.sync();
          sinceSync = new ArrayList<>(List.of(model));
        }
      }
    }
  }

  @ParameterizedTest
  @MethodSource("io.txkv.structures.MapKind#linkedOrdered")
  void badArgumentsAreRefusedAndChangeNothing(MapKind kind) {
    TxOrderedMap<Long, Long> map = kind.orderedOf();
    List<Long> two = List.of(1L, 2L);
    assertThatNullPointerException().isThrownBy(() -> map.put(none(), 1L, null));
    assertThatNullPointerException().isThrownBy(() -> map.get(none(), null));
    assertThatIllegalArgumentException().isThrownBy(() -> map.load(List.of(2L, 1L), two));
    assertThatIllegalArgumentException().isThrownBy(() -> map.load(List.of(1L, 1L), two));
    assertThatIllegalArgumentException().isThrownBy(() -> map.load(List.of(1L), two));
    map.load(two, two);
    assertThatIllegalStateException().isThrownBy(() -> map.load(two, two));
  }

  @Test
  void aHashMapRefusesANullValueAsWell() {
    TxMap<Long, Long> map = new MichaelHashMap<>();
    assertThatNullPointerException().isThrownBy(() -> map.put(none(), 1L, null));
    assertThatNullPointerException().isThrownBy(() -> map.insert(none(), 1L, null));
    assertThat(map.insert(none(), 1L, 2L)).isNull();
  }

  /** Runs one random transaction on the map and the model. One in five aborts. */
  private void runTransaction(MapUnderTest map, MapKind kind, Random random) {
    int length = 1 + random.nextInt(random.nextInt(20) == 0 ? 300 : 10);
    boolean aborts = random.nextInt(5) == 0;
    long seed = random.nextLong();
    ModelMap<String, String> before = model;
    Consumer<Session> body =
        session -> {
          // A store runs the body again if it first has to make room.
          ModelMap<String, String> after = before.copy();
          runOperations(session, after, kind, new Random(seed), length);
          if (aborts) {
            throw new CancellationException();
          }
          model = after;
        };
    if (aborts) {
      assertThatThrownBy(() -> map.transact(body)).isInstanceOf(CancellationException.class);
    } else {
      map.transact(body);
    }
  }

  private static void runOperations(
      Session actual, ModelMap<String, String> state, MapKind kind, Random random, int count) {
    Session expected = sessionOn(state);
    // A narrow window makes keys repeat within the transaction.
    int width = random.nextBoolean() ? 3 : KEYS.size();
    int first = random.nextInt(KEYS.size() - width + 1);
    List<String> keys = KEYS.subList(first, first + width);
    for (int i = 0; i < count; i++) {
      Function<Session, Object> operation = anyOperation(keys, kind.isOrdered(), random);
      assertThat(operation.apply(actual)).isEqualTo(operation.apply(expected));
    }
  }

  private static Function<Session, Object> anyOperation(
      List<String> keys, boolean ordered, Random random) {
    String key = keys.get(random.nextInt(keys.size()));
    String value = random.nextInt(10) == 0 ? "" : "\351" + random.nextInt(1000);
    String from = random.nextInt(4) == 0 ? null : key;
    String to = random.nextInt(4) == 0 ? null : KEYS.get(random.nextInt(KEYS.size()));
    boolean reverse = random.nextBoolean();
    int limit = 1 + random.nextInt(random.nextBoolean() ? 3 : KEYS.size());
    return switch (random.nextInt(ordered ? 6 : 5)) {
      case 0 -> session -> session.get(key);
      case 1 -> session -> session.put(key, value);
      case 2 -> session -> session.insert(key, value);
      case 3, 4 -> session -> session.remove(key);
      default -> session -> session.scan(from, to, reverse, limit);
    };
  }

  private static Session sessionOn(ModelMap<String, String> state) {
    return new Transient<String>(state, key -> key, key -> key).session(none());
  }

  private static List<String> contents(MapUnderTest map) {
    List<String> values = new ArrayList<>();
    map.transact(session -> values.addAll(contents(session)));
    return values;
  }

  private static List<String> contents(Session session) {
    return KEYS.stream().map(session::get).toList();
  }
}
