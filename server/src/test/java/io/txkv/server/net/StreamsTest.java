package io.txkv.server.net;

import static io.txkv.proto.FailureCode.FAILURE_CODE_BAD_REQUEST;
import static io.txkv.proto.FailureCode.FAILURE_CODE_CANCELLED;
import static io.txkv.proto.FailureCode.FAILURE_CODE_HISTORY_GONE;
import static io.txkv.proto.FailureCode.FAILURE_CODE_WRONG_TYPE;
import static io.txkv.server.testing.Requests.backup;
import static io.txkv.server.testing.Requests.batch;
import static io.txkv.server.testing.Requests.cancel;
import static io.txkv.server.testing.Requests.enqueue;
import static io.txkv.server.testing.Requests.op;
import static io.txkv.server.testing.Requests.ops;
import static io.txkv.server.testing.Requests.put;
import static io.txkv.server.testing.Requests.putZeros;
import static io.txkv.server.testing.Requests.sync;
import static io.txkv.server.testing.Requests.text;
import static io.txkv.server.testing.Requests.watch;
import static io.txkv.server.testing.Wire.expectFailure;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.proto.BackupEvent;
import io.txkv.proto.Change;
import io.txkv.proto.ChangeKind;
import io.txkv.proto.Entry;
import io.txkv.proto.OpKind;
import io.txkv.proto.Reply;
import io.txkv.proto.Watch;
import io.txkv.proto.WatchEvent;
import io.txkv.proto.WatchedTransaction;
import io.txkv.server.testing.Fixture;
import io.txkv.server.testing.Wire;
import io.txkv.store.Images;
import io.txkv.store.Snapshot;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class StreamsTest {
  private static final int BULK_KEYS = 400;
  private static final int BULK_VALUE_BYTES = 64 << 10;
  private static Fixture fixture;

  private Wire writer;
  private Wire reader;

  @BeforeAll
  static void start(@TempDir Path data) throws IOException {
    fixture = new Fixture(data, Map.of("epoch_length", "1h", "slow_client_timeout", "100ms"));
    Wire wire = fixture.connect();
    for (int i = 0; i < BULK_KEYS; i++) { // Far more than the sockets' buffers hold.
      wire.commit(putZeros("bulk", "k" + i, BULK_VALUE_BYTES));
    }
  }

  @AfterAll
  static void stop() {
    fixture.close();
  }

  @BeforeEach
  void connect() {
    writer = fixture.connect();
    reader = fixture.connect();
  }

  @AfterEach
  void noStreamOutlivesItsConnection() {
    fixture.disconnectAll();
    fixture.awaitStreams(0);
  }

  @Test
  void aWatchShowsTransactionsUnderItsPrefixOnlyOnceTheyAreDurable() {
    writer.commit(put("live", "a/before", "0"));
    long id = reader.send(watch(Watch.newBuilder().setMap("live").setPrefix(text("a/"))));
    assertThat(reader.read(id).getWatch().hasProgress()).isTrue();
    long version =
        writer
            .commit(put("live", "a/1", "x"), put("live", "b/1", "y"), put("live", "a/2", ""))
            .getVersion();
    writer.commit(op(OpKind.OP_KIND_REMOVE, "live").setKey(text("a/1")));
    writer.commit(op(OpKind.OP_KIND_DROP, "live"));
    reader.expectNoReply();
    writer.call(sync());

    Change.Builder put =
        Change.newBuilder().setKind(ChangeKind.CHANGE_KIND_PUT).setVersion(version);
    assertThat(nextTransaction(id).getChangesList())
        .containsExactly(
            put.clone().setKey(text("a/1")).setValue(text("x")).build(),
            put.clone().setKey(text("a/2")).build());
    assertThat(nextTransaction(id).getChanges(0).getKind())
        .isEqualTo(ChangeKind.CHANGE_KIND_REMOVE);
    assertThat(nextTransaction(id).getChanges(0).getKind()).isEqualTo(ChangeKind.CHANGE_KIND_DROP);
  }

  @Test
  void aWatchResumesAfterItsTokenAndSendsALargeTransactionInParts() {
    long id = reader.send(watch(Watch.newBuilder().setMap("resumed")));
    reader.read(id);
    writer.call(batch(ops(put("resumed", "seen", "v")).setSync(true)));
    long token = nextTransaction(id).getToken();
    reader.close();
    writer.commit(putZeros("resumed", "a", 200_000), putZeros("resumed", "b", 200_000));
    writer.call(sync());

    reader = fixture.connect();
    id = reader.send(watch(Watch.newBuilder().setMap("resumed").setAfterToken(token)));
    assertThat(List.of(nextTransaction(id), nextTransaction(id)))
        .extracting(part -> part.getChanges(0).getKey().toStringUtf8() + " " + part.getMore())
        .containsExactly("a true", "b false");
  }

  @Test
  void aSnapshotAndWhatFollowsItRebuildAMapThatChangesMeanwhile() {
    long id = reader.send(watch(Watch.newBuilder().setMap("bulk").setSnapshot(true)));
    Map<String, Integer> rebuilt = new HashMap<>();
    WatchEvent event = reader.read(id).getWatch();
    writer.call(batch(ops(put("bulk", "late", "v")).setSync(true)));
    for (; event.hasSnapshotPage(); event = reader.read(id).getWatch()) {
      for (Entry entry : event.getSnapshotPage().getEntriesList()) {
        rebuilt.put(entry.getKey().toStringUtf8(), entry.getValue().size());
      }
    }
    assertThat(event.hasSnapshotEnd()).isTrue();
    assertThat(rebuilt).hasSize(BULK_KEYS);
    assertThat(rebuilt.values()).containsOnly(BULK_VALUE_BYTES);
    assertThat(nextTransaction(id).getChanges(0).getKey()).isEqualTo(text("late"));
    writer.commit(op(OpKind.OP_KIND_REMOVE, "bulk").setKey(text("late")));
  }

  @Test
  void aWatcherOfAQuietMapGetsTheNewestTokenAlsoIfTheOthersStopWithinASecond() {
    long id = reader.send(watch(Watch.newBuilder().setMap("quiet")));
    reader.read(id);
    long newest = writer.commit(put("busy", "k", "v")).getVersion();
    writer.call(sync());
    assertThat(reader.read(id).getWatch().getProgress()).isGreaterThanOrEqualTo(newest);
  }

  @Test
  void aSnapshotHoldsOnlyTheKeysUnderThePrefix() {
    writer.commit(put("some", "a/1", "x"), put("some", "a", "y"), put("some", "b/1", "z"));
    Watch.Builder some = Watch.newBuilder().setMap("some").setPrefix(text("a/")).setSnapshot(true);
    assertThat(reader.call(watch(some)).getWatch().getSnapshotPage().getEntriesList())
        .extracting(Entry::getKey)
        .containsExactly(text("a/1"));
  }

  @Test
  void aWatchThatCannotBeServedSaysWhy() {
    writer.commit(enqueue("queue", "item"));
    expectFailure(reader.call(watch(Watch.newBuilder().setMap("queue"))), FAILURE_CODE_WRONG_TYPE);
    expectFailure(reader.call(watch(Watch.newBuilder())), FAILURE_CODE_BAD_REQUEST);
    Watch.Builder foreign = Watch.newBuilder().setMap("m").setAfterToken(0x7777_7777_7777_7777L);
    expectFailure(reader.call(watch(foreign)), FAILURE_CODE_HISTORY_GONE);
  }

  @Test
  void aBackupIsTheImageOfItsSnapshot() throws IOException {
    long id = reader.send(backup("bulk"));
    long estimatedBytes = reader.read(id).getBackup().getStart().getEstimatedBytes();
    ByteArrayOutputStream image = new ByteArrayOutputStream();
    BackupEvent event = reader.read(id).getBackup();
    for (; event.hasChunk(); event = reader.read(id).getBackup()) {
      event.getChunk().writeTo(image);
    }
    assertThat(event.hasEnd()).isTrue();
    assertThat(estimatedBytes).isGreaterThanOrEqualTo((long) BULK_KEYS * BULK_VALUE_BYTES);
    try (Snapshot snapshot = Images.read(new ByteArrayInputStream(image.toByteArray()))) {
      assertThat(Stream.generate(snapshot::next).takeWhile(item -> item != null))
          .hasSize(1 + BULK_KEYS)
          .allMatch(item -> item.name().equals("bulk"));
    }
  }

  @Test
  void aCancelReachesABackupThatFillsItsConnection() {
    long id = reader.send(backup());
    reader.read(id);
    reader.send(cancel(id));
    Reply reply = reader.read(id);
    while (reply.getBackup().hasChunk()) {
      reply = reader.read(id);
    }
    expectFailure(reply, FAILURE_CODE_CANCELLED);
    reader.read(id + 1);
    reader.expectNoReply();
  }

  @Test
  void backupsThatNobodyReadsGiveWayToOneThatIsWanted() {
    List<Wire> unread = Stream.generate(fixture::connect).limit(4).toList();
    unread.forEach(wire -> assertThat(wire.call(backup()).getBackup().hasStart()).isTrue());
    assertThat(reader.call(backup("bulk")).getBackup().hasStart()).isTrue();
    assertThat(fixture.server.traffic().streams.get()).isLessThanOrEqualTo(4);
  }

  private WatchedTransaction nextTransaction(long id) {
    Reply reply = reader.read(id);
    while (reply.getWatch().hasProgress()) {
      reply = reader.read(id);
    }
    assertThat(reply.getWatch().hasTransaction()).as(reply::toString).isTrue();
    return reply.getWatch().getTransaction();
  }
}
