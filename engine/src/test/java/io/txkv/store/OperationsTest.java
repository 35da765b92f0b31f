package io.txkv.store;

import static io.txkv.store.Refusals.refused;
import static io.txkv.store.TestStore.add;
import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.dequeue;
import static io.txkv.store.TestStore.enqueue;
import static io.txkv.store.TestStore.get;
import static io.txkv.store.TestStore.insert;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.remove;
import static io.txkv.store.TestStore.source;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.store.StoreException.Code;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class OperationsTest {
  private final TestStore db = new TestStore();

  @AfterEach
  void close() {
    db.close();
  }

  @Test
  void aFailedConditionUndoesTheWholeBatchAndNamesItsOperation() {
    db.run(put("accounts", "a", "20"));
    Op withdraw = new Op.Add("accounts", bytes("a"), -30, 0, Long.MAX_VALUE);
    StoreException refusal =
        refused(Code.CONDITION_FAILED, () -> db.run(enqueue("audit", "x"), withdraw));
    assertThat(refusal).hasMessage("accounts/a would become -10, below the minimum 0");
    assertThat(refusal.op()).isEqualTo(1);
    assertThat(db.contents()).isEqualTo(Map.of("accounts:hash", List.of("a=20")));
  }

  @Test
  void addCountsFromZeroAndRefusesOverflowAndWhatIsNoNumber() {
    assertThat(text(db.run(add("m", "n", -5), add("m", "n", 7)).get(1).value())).isEqualTo("2");
    refused(Code.CONDITION_FAILED, () -> db.run(add("m", "n", Long.MAX_VALUE)));
    for (String bad : List.of("", "1.5", " 1", "\u00b2", "9223372036854775808", "1".repeat(500))) {
      refused(Code.NOT_A_NUMBER, () -> db.run(put("m", "t", bad), add("m", "t", 1)));
    }
  }

  @Test
  void aVersionIsTheSameToTheWriterAndToReadersAndChangesWithEachWrite() {
    List<Result> first = db.run(put("m", "k", "v"), get("m", "k"));
    long version = first.get(0).version();
    assertThat(first.get(1).version()).isEqualTo(version);
    assertThat(db.run(get("m", "k")).get(0).version()).isEqualTo(version);
    Op require = new Op.RequireVersion("m", bytes("k"), version);
    db.run(require, remove("m", "k"), insert("m", "k", "v"));
    refused(Code.CONDITION_FAILED, () -> db.run(require));
  }

  @Test
  void requireChecksAValueOrAnAbsence() {
    db.run(put("m", "k", "v"), new Op.RequireValue("m", bytes("k"), source("v")));
    db.run(new Op.RequireAbsent("m", bytes("other"), true));
    refused(Code.CONDITION_FAILED, () -> db.run(new Op.RequireValue("m", bytes("k"), source("w"))));
    refused(Code.CONDITION_FAILED, () -> db.run(new Op.RequireAbsent("m", bytes("k"), true)));
  }

  @Test
  void aValueCanComeFromAnEarlierOperationOnly() {
    Op move = new Op.Put("done", bytes("k"), Op.Source.from(1), Op.Expiry.NEVER, false);
    db.run(enqueue("q", "job"), dequeue("q"), move);
    assertThat(db.read("done", "k")).isEqualTo("job");
    refused(Code.BAD_REQUEST, () -> db.run(dequeue("q"), move));
    refused(Code.CONDITION_FAILED, () -> db.run(dequeue("q"), dequeue("q"), move));
  }

  @Test
  void readingAnUnknownNameFindsNothingAndCreatesNothing() {
    List<Result> results =
        db.run(get("m", "k"), remove("m", "k"), dequeue("q"), new Op.Drop("d"), scan("s", null, 0));
    assertThat(results).allMatch(it -> it.value() == null && !it.applied());
    assertThat(db.store.structures()).isEmpty();
  }

  @Test
  void aNameHasOneTypeUntilItIsDropped() {
    db.run(put("x", "k", "v"));
    assertThat(db.run(new Op.Create("x", StructureType.HASH)).get(0).applied()).isFalse();
    refused(Code.WRONG_TYPE, () -> db.run(enqueue("x", "v")));
    refused(Code.WRONG_TYPE, () -> db.run(scan("x", null, 0)));
    refused(Code.WRONG_TYPE, () -> db.run(new Op.Create("x", StructureType.BST)));
    db.run(put("x", "k2", "v"), new Op.Drop("x"), enqueue("x", "item"));
    refused(Code.WRONG_TYPE, () -> db.run(get("x", "k")));
    try (TestStore restarted = db.restarted()) {
      assertThat(restarted.contents()).isEqualTo(Map.of("x:queue", List.of("item")));
    }
  }

  @Test
  void aWriteDoesNotCommitIntoAStructureThatWasDroppedMeanwhile() {
    db.run(put("m", "old", "v"), get("m", "old"));
    db.run(get("m", "old"));
    AtomicBoolean first = new AtomicBoolean(true);
    db.store.transact(
        tx -> {
          tx.put("m", bytes("new"), bytes("v"));
          return first.getAndSet(false) ? db.run(new Op.Drop("m")) : null;
        });
    assertThat(db.entries("m")).containsExactly("new=v");
  }

  @Test
  void aRequestPastALimitChangesNothing() {
    String value = "v".repeat(Limits.VALUE_BYTES);
    refused(Code.TOO_LARGE, () -> db.run(put("n".repeat(256), "k", "v")));
    refused(Code.TOO_LARGE, () -> db.run(put("m", "k".repeat(Limits.KEY_BYTES + 1), "v")));
    refused(Code.TOO_LARGE, () -> db.run(put("m", "k", value + "v")));
    Op big = put("m", "k", value);
    refused(Code.TOO_LARGE, () -> db.run(big, big, big, big));
    Op read = get("m", "k");
    refused(Code.TOO_LARGE, () -> db.run(big, read, read, read, read));
    refused(Code.TOO_LARGE, () -> db.store.execute(Collections.nCopies(100_001, read)));
    refused(Code.BAD_REQUEST, () -> db.run(put("", "k", "v")));
    refused(Code.BAD_REQUEST, () -> db.run(put("\ud800", "k", "v")));
    assertThat(db.store.structures()).isEmpty();
  }

  @Test
  void aBatchThatPassesManyEntriesToReturnFewIsTooLarge() {
    db.run(new Op.Create("s", StructureType.SKIPLIST), enqueue("q", "v"));
    IntStream.range(0, 1000).forEach(i -> db.run(put("s", "k" + i, ""), put("m", "k" + i, "")));
    Op scan = new Op.Scan("s", null, null, null, 0, false, new Op.Check(true, null));
    Op.Check same = new Op.Check(false, db.run(scan).get(0).fingerprint());
    for (Op op :
        List.of(
            new Op.Scan("s", null, null, null, 0, false, same),
            new Op.Page("m", bytes("no such prefix"), null, 0),
            new Op.Peek("q", 1000, Op.Check.NONE))) {
      refused(Code.TOO_LARGE, () -> db.store.execute(Collections.nCopies(2001, op)));
    }
  }

  @Test
  void aMessageShowsNoControlCharacters() {
    Op require = new Op.RequireAbsent("a\nb", bytes("\u001b[2J"), false);
    assertThat(refused(Code.CONDITION_FAILED, () -> db.run(require)))
        .hasMessage("a\\u000ab/\\u001b[2J is absent");
  }

  @Test
  void aScanKeepsToItsPrefixAndSaysWhetherTheLimitLeftMore() {
    db.run(new Op.Create("s", StructureType.SKIPLIST));
    Stream.of("a", "a\u00ff", "a\u00ff\u00ff", "b").forEach(key -> db.run(put("s", key, "v")));
    Result two = db.run(scan("s", "a\u00ff", 2)).get(0);
    assertThat(two.entries())
        .extracting(it -> text(it.key()))
        .containsExactly("a\u00ff", "a\u00ff\u00ff");
    assertThat(two.more()).isFalse();
    assertThat(db.run(scan("s", "a", 2)).get(0).more()).isTrue();
  }

  @Test
  void aFingerprintNoticesAKeyThatWasPutBackAndARangeThatGainedOne() {
    db.run(new Op.Create("s", StructureType.BST), put("s", "a", "v"));
    for (Op change : List.of(put("s", "a", "v"), put("s", "b", "v"))) {
      Op read = new Op.Scan("s", null, null, null, 0, false, new Op.Check(true, null));
      Op.Check same = new Op.Check(false, db.run(read).get(0).fingerprint());
      Op check = new Op.Scan("s", null, null, null, 0, false, same);
      assertThat(db.run(check).get(0).entries()).isEmpty();
      db.run(change);
      refused(Code.CONDITION_FAILED, () -> db.run(check));
    }
  }

  @Test
  void aHashMapsPagesHoldEveryKeyThatStaysWhileItGrows() {
    IntStream.range(0, 200).forEach(i -> db.run(put("m", "stays" + i, "v")));
    List<String> seen = new ArrayList<>();
    byte[] cursor = null;
    do {
      Result page = db.run(new Op.Page("m", bytes("stays"), cursor, 7)).get(0);
      page.entries().forEach(entry -> seen.add(text(entry.key())));
      cursor = page.cursor();
      IntStream.range(0, 100).forEach(i -> db.run(put("m", seen.size() + "-" + i, "v")));
    } while (cursor != null);
    assertThat(seen).hasSize(200).doesNotHaveDuplicates();
    refused(Code.BAD_REQUEST, () -> db.run(new Op.Page("m", null, bytes("h12345678"), 0)));
  }

  @Test
  @Timeout(60)
  void oneTransactionFillsANewMapAndANewQueueToTheLimit() {
    List<Op> ops = new ArrayList<>();
    IntStream.range(0, 50_000)
        .forEach(i -> ops.addAll(List.of(put("m", "k" + i, ""), enqueue("q", ""))));
    db.store.execute(ops);
    assertThat(db.store.structures()).extracting(it -> it.size()).containsExactly(50_000L, 50_000L);
  }

  @Test
  void anExceptionFromTheBodyAbortsAndATransactionCannotBeKept() {
    AtomicReference<StoreTransaction> kept = new AtomicReference<>();
    assertThatThrownBy(
            () ->
                db.store.transact(
                    tx -> {
                      tx.put("m", bytes("k"), bytes("v"));
                      throw new ArithmeticException("mine");
                    }))
        .hasMessage("mine");
    assertThat(db.read("m", "k")).isNull();
    db.store.transact(kept::getAndSet);
    assertThatThrownBy(() -> kept.get().get("m", bytes("k")))
        .isInstanceOf(IllegalStateException.class);
  }

  private static Op scan(String map, String prefix, int limit) {
    byte[] start = prefix == null ? null : bytes(prefix);
    return new Op.Scan(map, null, null, start, limit, false, Op.Check.NONE);
  }
}
