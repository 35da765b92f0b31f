package io.txkv.client;

import static io.txkv.client.ScriptedServer.codeOf;
import static io.txkv.client.ScriptedServer.failure;
import static io.txkv.client.ScriptedServer.ok;
import static io.txkv.client.ScriptedServer.redirectTo;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import io.txkv.proto.BackupEnd;
import io.txkv.proto.BackupEvent;
import io.txkv.proto.BackupStart;
import io.txkv.proto.ChangeKind;
import io.txkv.proto.Frames;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import io.txkv.proto.SnapshotPage;
import io.txkv.proto.WatchedTransaction;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.junit.jupiter.api.Test;

class StreamTest extends ScriptedTest {
  private static io.txkv.proto.WatchEvent.Builder event() {
    return io.txkv.proto.WatchEvent.newBuilder();
  }

  private static Reply.Builder watch(io.txkv.proto.WatchEvent.Builder event) {
    return Reply.newBuilder().setWatch(event);
  }

  private static Reply.Builder removal(String key, long token, boolean more) {
    var change =
        io.txkv.proto.Change.newBuilder()
            .setKind(ChangeKind.CHANGE_KIND_REMOVE)
            .setKey(ByteString.copyFromUtf8(key));
    var part = WatchedTransaction.newBuilder().setToken(token).setMore(more).addChanges(change);
    return watch(event().setTransaction(part));
  }

  private static Reply.Builder page(String key) {
    var entry = io.txkv.proto.Entry.newBuilder().setKey(ByteString.copyFromUtf8(key));
    return watch(event().setSnapshotPage(SnapshotPage.newBuilder().addEntries(entry)));
  }

  private static Reply.Builder backup(BackupEvent.Builder event) {
    return Reply.newBuilder().setBackup(event);
  }

  /** Gives each list of replies to one connection and ends it. Yields the requests. */
  private CompletableFuture<List<Request>> serve(List<List<Reply.Builder>> connections) {
    return CompletableFuture.supplyAsync(
        () -> {
          List<Request> requests = new ArrayList<>();
          try {
            for (List<Reply.Builder> replies : connections) {
              ScriptedServer.Peer stream = server.nextPeer();
              Request request = stream.read();
              requests.add(request);
              for (Reply.Builder reply : replies) {
                stream.reply(request, reply);
              }
              stream.socket().shutdownOutput();
            }
          } catch (IOException | InterruptedException e) {
            throw new CompletionException(e);
          }
          return requests;
        });
  }

  @Test
  void aWatchLeavesACutOffNodeWhileWritesAreServedElsewhere() throws Exception {
    try (ScriptedServer majority = new ScriptedServer()) {
      connect(patientWith(majority));
      var opened = CompletableFuture.supplyAsync(() -> map.watch(Watch.Start.now()));

      for (int hop = 0; hop < Dialer.HOPS_PER_DETOUR; hop++) {
        ScriptedServer.Peer stream = server.nextPeer();
        var write = map.putAsync("k", "v");
        peer.answer(ok());
        write.join();
        stream.answer(redirectTo(server));
      }
      majority.nextPeer().answer(watch(event().setProgress(40)));

      try (var watch = opened.join()) {
        assertThat(watch.token()).hasValue(40);
      }
    }
  }

  @Test
  void aWatchCutWithinATransactionResumesBeforeItAndDeliversItWhole() {
    var requests =
        serve(
            List.of(
                List.of(watch(event().setProgress(40)), removal("a", 41, true)),
                List.of(removal("a", 41, true), removal("b", 41, false))));

    try (var watch = map.watch(Watch.Start.now())) {
      assertThat(watch.next())
          .isEqualTo(
              new WatchEvent.Committed<String, String>(
                  41, List.of(new Change.Remove<>("a"), new Change.Remove<>("b"))));
      assertThat(watch.token()).hasValue(41);
    }
    assertThat(requests.join().get(1).getWatch().getAfterToken()).isEqualTo(40);
  }

  @Test
  void aSnapshotThatIsCutStartsAgainAndOneThatEndedDoesNot() {
    var requests =
        serve(
            List.of(
                List.of(page("gone")),
                List.of(page("kept"), watch(event().setSnapshotEnd(7))),
                List.of(failure(ErrorCode.HISTORY_GONE))));
    Map<String, String> copy = new HashMap<>();

    try (var watch = map.watch(Watch.Start.snapshot())) {
      while (watch.token().isEmpty()) {
        watch.next().applyTo(copy);
      }
      assertThat(codeOf(watch::next)).isEqualTo(ErrorCode.HISTORY_GONE);
    }

    assertThat(copy).containsOnlyKeys("kept");
    assertThat(requests.join())
        .extracting(request -> request.getWatch().getSnapshot())
        .containsExactly(true, true, false);
  }

  @Test
  void aPollThatEndsWithinAFrameLosesNothing() throws Exception {
    var opening = CompletableFuture.supplyAsync(() -> map.watch(Watch.Start.now()));
    ScriptedServer.Peer stream = server.nextPeer();
    Request request = stream.answer(watch(event().setProgress(1)));
    byte[] frame = Frames.encode(removal("a", 2, false).setId(request.getId()).build());

    try (var watch = opening.join()) {
      stream.socket().getOutputStream().write(frame, 0, 9);
      assertThat(watch.poll(Duration.ofMillis(20))).isEmpty();
      stream.socket().getOutputStream().write(frame, 9, frame.length - 9);

      assertThat(watch.next()).isInstanceOf(WatchEvent.Committed.class);
      var waiting = CompletableFuture.supplyAsync(watch::next);
      db.close();
      assertThat(codeOf(waiting)).isEqualTo(ErrorCode.CANCELLED);
    }
  }

  @Test
  void aBackupEndsOnlyAtItsEndMark() throws IOException {
    var start =
        backup(BackupEvent.newBuilder().setStart(BackupStart.newBuilder().setEstimatedBytes(9)));
    var chunk = backup(BackupEvent.newBuilder().setChunk(ByteString.copyFromUtf8("abc")));
    var end = backup(BackupEvent.newBuilder().setEnd(BackupEnd.getDefaultInstance()));
    var requests = serve(List.of(List.of(start, chunk, chunk, end), List.of(start, chunk)));

    try (BackupStream whole = db.backup("m")) {
      assertThat(whole.estimatedBytes()).isEqualTo(9);
      assertThat(whole.readAllBytes()).asString(UTF_8).isEqualTo("abcabc");
    }
    try (BackupStream cut = db.backup()) {
      assertThatThrownBy(cut::readAllBytes).isInstanceOf(IOException.class);
      assertThatThrownBy(cut::read).isInstanceOf(IOException.class);
    }
    assertThat(requests.join().get(0).getBackup().getNamesList()).containsExactly("m");
  }
}
