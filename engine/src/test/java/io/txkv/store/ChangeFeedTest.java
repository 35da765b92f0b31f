package io.txkv.store;

import static io.txkv.store.Refusals.refused;
import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.enqueue;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.remove;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.store.StoreException.Code;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ChangeFeedTest {
  private TestStore db = new TestStore();

  @AfterEach
  void close() {
    db.close();
  }

  @Test
  void changesComeByTransactionInOrderAndOnlyOnceDurable() {
    db.run(put("m", "a:before", "v"));
    ChangeFeed feed = db.store.watch("m", bytes("a:"), db.store.newestToken());
    String large = "x".repeat(5000);
    long version =
        db.run(put("m", "a:1", large), put("m", "b:1", "v"), put("n", "a:1", "v")).get(0).version();
    db.run(put("m", "a:2", "first"), put("m", "a:2", "second"), remove("m", "a:1"));
    assertThat(drain(feed)).isEmpty();
    db.store.sync();
    assertThat(feed.poll(1)).extracting(ChangeFeed.Commit::token).containsExactly(version);
    assertThat(drain(feed)).containsExactly(List.of("a:2=second", "a:1=null"));
    assertThat(drain(db.store.watch("m", bytes("a:"), version - 1)).get(0))
        .containsExactly("a:1=" + large);
  }

  @Test
  void aTokenResumesAcrossACrashAndADrop() {
    db.run(put("m", "k", "seen"));
    db.store.sync();
    long token = db.store.newestToken();
    db.run(put("m", "k", "missed"));
    db.run(new Op.Drop("m"), put("m", "k", "anew"));
    db.store.sync();
    db.run(put("m", "k", "lost"));
    db = db.afterCrash(1);
    assertThat(drain(db.store.watch("m", new byte[0], token)))
        .containsExactly(List.of("k=missed"), List.of("null=null", "k=anew"));
  }

  @Test
  void aWatcherThatFellBehindTheCleanerIsToldSoAlsoAfterARestart() {
    long token = db.store.newestToken();
    ChangeFeed slow = db.store.watch("m", new byte[0], token);
    ChangeFeed quick = db.store.watch("m", new byte[0], token);
    IntStream.range(0, 100).forEach(i -> db.run(put("m", "k", "v".repeat(100))));
    db.store.sync();
    assertThat(drain(quick)).hasSize(100);
    assertThat(db.log.clean()).isTrue();
    refused(Code.HISTORY_GONE, () -> slow.poll(100));
    assertThat(drain(quick)).isEmpty();
    db = db.restarted();
    refused(Code.HISTORY_GONE, () -> db.store.watch("m", new byte[0], token));
    assertThat(drain(db.store.watch("m", new byte[0], quick.token()))).isEmpty();
  }

  @Test
  void aQueueAndAnotherStoresTokenAreRefused() {
    db.run(enqueue("q", "v"));
    refused(Code.WRONG_TYPE, () -> db.store.watch("q", new byte[0], db.store.newestToken()));
    long foreign = new TestStore().store.newestToken();
    refused(Code.HISTORY_GONE, () -> db.store.watch("m", new byte[0], foreign));
  }

  private static List<List<String>> drain(ChangeFeed feed) {
    List<List<String>> all = new ArrayList<>();
    do {
      for (ChangeFeed.Commit commit : feed.poll(100)) {
        all.add(
            commit.changes().stream().map(it -> text(it.key()) + "=" + text(it.value())).toList());
      }
    } while (!feed.isCaughtUp());
    return all;
  }
}
