package io.txkv.store;

import static io.txkv.store.Refusals.refused;
import static io.txkv.store.TestStore.add;
import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.get;
import static io.txkv.store.TestStore.insert;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.remove;
import static io.txkv.store.TestStore.source;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.store.StoreException.Code;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ExpiryTest {
  private TestStore db = new TestStore();

  @AfterEach
  void close() {
    db.close();
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "QUEUE")
  void anExpiredKeyIsAbsentToEveryOperation(StructureType type) {
    db.run(new Op.Create("m", type));
    Stream.of("get", "insert", "remove", "add", "put", "page")
        .forEach(key -> db.run(put("m", key, "5", 10)));
    db.wallClockMillis.addAndGet(9);
    assertThat(db.entries("m")).hasSize(6);
    db.wallClockMillis.addAndGet(1);
    Op putPrevious = new Op.Put("m", bytes("put"), source("7"), Op.Expiry.NEVER, true);
    List<Result> results =
        db.run(
            get("m", "get"),
            insert("m", "insert", "6"),
            remove("m", "remove"),
            putPrevious,
            add("m", "add", 1));
    assertThat(results).extracting(Result::applied).containsExactly(false, true, false, true, true);
    assertThat(results)
        .extracting(it -> text(it.value()))
        .containsExactly(null, null, null, null, "1");
    assertThat(db.entries("m")).containsExactly("add=1", "insert=6", "put=7");
    assertThat(db.store.structures().get(0).size()).isEqualTo(3);
  }

  @Test
  void expireSetsAndTakesAwayWhatTtlReadsAndRevivesNothing() {
    try (TestStore own = new TestStore()) {
      Op ttl = new Op.Ttl("m", bytes("k"));
      Op never = new Op.Expire("m", bytes("k"), Op.Expiry.NEVER);
      Op soon = new Op.Expire("m", bytes("k"), new Op.Expiry(50, 0));
      assertThat(own.run(soon, ttl)).noneMatch(Result::applied);
      assertThat(own.contents()).isEmpty();
      own.run(put("m", "k", "v", 10), never);
      own.wallClockMillis.addAndGet(10);
      assertThat(own.run(ttl).get(0).numbers()).isEmpty();
      long version = own.run(soon).get(0).version();
      own.wallClockMillis.addAndGet(49);
      assertThat(own.run(ttl).get(0).numbers()).containsExactly(1L);
      assertThat(own.run(ttl).get(0).version()).isEqualTo(version);
      assertThat(own.read("m", "k")).isEqualTo("v");
      own.wallClockMillis.addAndGet(1);
      assertThat(own.run(never, ttl)).noneMatch(Result::applied);
    }
  }

  @Test
  void addKeepsAKeysExpiryAndPutClearsIt() {
    db.run(
        put("m", "counter", "1", 10),
        add("m", "counter", 1),
        put("m", "k", "v", 10),
        put("m", "k", "w"));
    db.wallClockMillis.addAndGet(10);
    assertThat(db.entries("m")).containsExactly("k=w");
  }

  @Test
  void aKeyDoesNotComeBackWhenTheClockStepsBackAcrossARestart() {
    db.run(put("m", "k", "v", 10));
    db.wallClockMillis.addAndGet(10);
    db.close();
    db.wallClockMillis.addAndGet(-5000);
    db = db.reopenedOn(db.medium);
    assertThat(db.read("m", "k")).isNull();
  }

  @Test
  void aFailedConditionThatSawAKeyExpireStillRemovesIt() {
    db.run(put("m", "k", "v", 10));
    db.wallClockMillis.addAndGet(10);
    refused(Code.CONDITION_FAILED, () -> db.run(new Op.RequireAbsent("m", bytes("k"), false)));
    assertThat(db.store.structures().get(0).size()).isZero();
  }

  @Test
  void aKeyThatIsWrittenAfterAQuietSpellIsRemovedWhenItIsDue() {
    db.reap();
    db.run(put("m", "k", "v", 10));
    db.store.sync();
    db.reap();
    db.reap(); // Finds nothing due, so the next need not search until the key is.
    assertThat(db.store.stats().activity().expiredKeys()).isZero();
    db.wallClockMillis.addAndGet(10);
    db.reap();
    assertThat(db.store.stats().activity().expiredKeys()).isOne();
  }

  @Test
  void keysThatNobodyReadsGiveTheirSpaceBack() {
    db.run(put("m", "stays", "v", 5000));
    long liveBytes = db.store.stats().space().liveBytes();
    IntStream.range(0, 2000)
        .forEach(i -> db.run(put("m", "k" + i, "v".repeat(i % 400), 1 + i % 50)));
    db.store.sync();
    for (int round = 0; round < 200; round++) {
      db.wallClockMillis.addAndGet(1);
      db.reap();
    }
    assertThat(db.store.stats().space().liveBytes()).isEqualTo(liveBytes);
    assertThat(db.store.stats().activity().expiredKeys()).isEqualTo(2000);
  }
}
