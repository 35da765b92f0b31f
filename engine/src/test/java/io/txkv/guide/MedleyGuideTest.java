package io.txkv.guide;

import static io.txkv.medley.Transaction.none;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.medley.Transaction;
import io.txkv.medley.TransactionAborted;
import io.txkv.medley.TxManager;
import io.txkv.structures.FraserSkipList;
import io.txkv.structures.KeyOrder;
import io.txkv.structures.MichaelHashMap;
import io.txkv.structures.TxMap;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Runs the code of docs/medley.md, from a package that sees only the public API. */
class MedleyGuideTest {
  private final TreiberStack<Integer> stack = new TreiberStack<>();

  @Test
  void everyListingOfTheGuideIsCodeFromThisPackage() throws IOException {
    Path root = Path.of(System.getProperty("txkv.root"));
    StringBuilder sources = new StringBuilder();
    for (String name : List.of("TreiberStack", "BoostedSet", "MedleyGuideTest")) {
      sources.append(
          Files.readString(root.resolve("engine/src/test/java/io/txkv/guide/" + name + ".java")));
    }
    String compiled = sources.toString().replaceAll("\\s", "");
    String guide = Files.readString(root.resolve("docs/medley.md"));
    assertThat(Pattern.compile("(?s)```java(.*?)```").matcher(guide).results())
        .hasSizeGreaterThanOrEqualTo(3)
        .allSatisfy(found -> assertThat(compiled).contains(found.group(1).replaceAll("\\s", "")));
  }

  @Test
  void oneTransactionMovesMoneyBetweenTwoKindsOfMap() {
    TxManager manager = new TxManager();
    TxMap<Long, Integer> checking = new MichaelHashMap<>();
    TxMap<Long, Integer> savings = new FraserSkipList<>(KeyOrder.LONGS);
    checking.put(Transaction.none(), 7L, 100);

    int left =
        manager.transact(
            tx -> {
              int balance = Objects.requireNonNullElse(checking.get(tx, 7L), 0);
              if (balance < 30) {
                tx.txAbort();
              }
              checking.put(tx, 7L, balance - 30);
              savings.put(tx, 7L, Objects.requireNonNullElse(savings.get(tx, 7L), 0) + 30);
              return balance - 30;
            });

    assertThat(left).isEqualTo(70).isEqualTo(checking.get(none(), 7L));
    assertThat(savings.get(none(), 7L)).isEqualTo(30);
  }

  @Test
  void aStackAndABoostedSetAbortTogether() {
    BoostedSet<Integer> seen = new BoostedSet<>();
    stack.push(none(), 1);
    seen.add(none(), 2);
    try (Transaction tx = new TxManager().txBegin()) {
      stack.push(tx, 2);
      assertThat(seen.add(tx, stack.pop(tx))).isFalse();
      assertThat(seen.add(tx, stack.pop(tx))).isTrue();
    }
    assertThat(items(stack)).containsExactly(1);
    assertThat(List.of(1, 2)).filteredOn(item -> seen.contains(none(), item)).containsExactly(2);
  }

  @Test
  void aPopThatFoundNothingCannotCommitAfterAPush() {
    Transaction tx = new TxManager().txBegin();
    assertThat(stack.pop(tx)).isNull();
    stack.push(none(), 1);
    assertThatThrownBy(tx::txEnd).isInstanceOf(TransactionAborted.class);
  }

  @Test
  void threadsThatMoveItemsBetweenStacksKeepThemAllAndInOrder() {
    TxManager manager = new TxManager();
    TreiberStack<Integer> other = new TreiberStack<>();
    int count = 20_000;
    IntStream.range(0, count).forEach(item -> stack.push(none(), item));
    IntStream.range(0, count)
        .parallel()
        .forEach(
            unused ->
                manager.transact(
                    tx -> {
                      other.push(tx, stack.pop(tx));
                      return null;
                    }));
    assertThat(items(other)).isEqualTo(IntStream.range(0, count).boxed().toList());
  }

  private static List<Integer> items(TreiberStack<Integer> stack) {
    return Stream.generate(() -> stack.pop(none())).takeWhile(Objects::nonNull).toList();
  }
}
