package io.txkv.client;

import static io.txkv.client.ErrorCode.STORAGE_FAILED;
import static io.txkv.client.ErrorCode.STORE_FULL;
import static io.txkv.client.ScriptedServer.codeOf;
import static io.txkv.client.ScriptedServer.failure;
import static io.txkv.client.ScriptedServer.ok;
import static io.txkv.client.ScriptedServer.redirectTo;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.proto.OpKind;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ResendTest extends ScriptedTest {
  @Test
  void aCutWriteWithoutAKeyIsUnknownAndOnlyTheReadIsResent() throws Exception {
    var write = map.putAsync("written", "v");
    var read = map.getAsync("read");
    peer.read();
    peer.read();

    cutAndAwaitReturn();

    assertThat(keyOf(peer.answer(ok()))).isEqualTo("read");
    assertThat(codeOf(write)).isEqualTo(ErrorCode.COMMIT_UNKNOWN);
    assertThat(read.join()).isEmpty();
  }

  @Test
  void keyedWritesAreResentInOrderWithTheirKeysAndAges() throws Exception {
    connect(server.options().idempotentWrites(true));
    var writes = IntStream.range(0, 40).mapToObj(i -> map.putAsync("k" + i, "v")).toList();
    List<io.txkv.proto.Batch> first = new ArrayList<>();
    while (first.size() < writes.size()) {
      first.add(peer.read().getBatch());
    }

    cutAndAwaitReturn();

    for (io.txkv.proto.Batch original : first) {
      var resent = peer.answer(ok()).getBatch();
      assertThat(resent.getFirstAttemptAgeMs()).isPositive();
      assertThat(resent.toBuilder().clearFirstAttemptAgeMs().build()).isEqualTo(original);
    }
    assertThat(first).extracting(io.txkv.proto.Batch::getIdempotencyKey).doesNotHaveDuplicates();
    assertThat(writes).allSatisfy(write -> assertThat(write.join()).isEqualTo(new Version(1)));
  }

  @Test
  void aRefusedResendDoesNotClaimThatNothingChanged() throws Exception {
    connect(server.options().idempotentWrites(true));
    var write = map.putAsync("k", "v");
    peer.read();

    cutAndAwaitReturn();
    peer.answer(failure(ErrorCode.STORE_FULL));

    assertThat(codeOf(write)).isEqualTo(ErrorCode.COMMIT_UNKNOWN);
  }

  @Test
  void aKeyedBatchCommittedAgainStatesItsAgeAndAnUnkeyedOneCannotBe() throws Exception {
    Batch keyed = db.batch().withIdempotencyKey("once");
    keyed.put(map, "k", "v");
    var first = keyed.commitAsync();
    peer.answer(failure(ErrorCode.STORAGE_FAILED));
    assertThat(codeOf(first)).isEqualTo(ErrorCode.STORAGE_FAILED);

    var second = keyed.commitAsync();
    assertThat(peer.answer(ok()).getBatch().getFirstAttemptAgeMs()).isPositive();
    second.join();

    Batch plain = db.batch();
    plain.put(map, "k", "v");
    var unused = plain.commitAsync();
    assertThatThrownBy(plain::commit).isInstanceOf(IllegalStateException.class);
  }

  @Test
  void aBatchInDoubtStaysInDoubtWhileItIsCommittedAgainInVain() throws Exception {
    Batch keyed = db.batch().withIdempotencyKey("once");
    keyed.put(map, "k", "v");
    var first = keyed.commitAsync();
    peer.read();
    cutAndAwaitReturn();
    peer.answer(failure(ErrorCode.STORE_FULL));
    assertThat(codeOf(first)).isEqualTo(ErrorCode.COMMIT_UNKNOWN);

    var second = keyed.commitAsync();
    peer.answer(failure(ErrorCode.UNAVAILABLE));
    assertThat(codeOf(second)).isEqualTo(ErrorCode.COMMIT_UNKNOWN);

    Thread.currentThread().interrupt();
    ErrorCode interrupted = codeOf(() -> keyed.commit());
    assertThat(Thread.interrupted()).isTrue();
    assertThat(interrupted).isEqualTo(ErrorCode.COMMIT_UNKNOWN);

    db.close();
    assertThat(codeOf(() -> keyed.commit())).isEqualTo(ErrorCode.COMMIT_UNKNOWN);
  }

  @Test
  void aBatchIsInDoubtWhenCommittedAgainOnlyIfItMayHaveBeenApplied() throws Exception {
    Batch keyed = db.batch().withIdempotencyKey("once");
    keyed.put(map, "k", "v");
    List<ErrorCode> told = new ArrayList<>();
    for (ErrorCode answer : List.of(STORE_FULL, STORE_FULL, STORAGE_FAILED, STORE_FULL)) {
      var commit = keyed.commitAsync();
      peer.answer(failure(answer));
      told.add(codeOf(commit));
    }
    assertThat(told)
        .containsExactly(STORE_FULL, STORE_FULL, STORAGE_FAILED, ErrorCode.COMMIT_UNKNOWN);
  }

  @Test
  void aResentDequeueThatIsCancelledIsInDoubt() throws Exception {
    connect(server.options().idempotentWrites(true));
    var waiting = queue.dequeueAsync(Duration.ofDays(1));
    peer.read();

    cutAndAwaitReturn();
    peer.answer(failure(ErrorCode.CANCELLED));

    assertThat(codeOf(waiting)).isEqualTo(ErrorCode.COMMIT_UNKNOWN);
  }

  @Test
  void whatOnlyReadBehindARefusedWriteFollowsItToTheLeader() throws Exception {
    try (ScriptedServer leader = new ScriptedServer()) {
      var write = map.putAsync("written", "v");
      var read = map.getAsync("read");
      var conditional = map.putAsync("conditional", "v");
      var sync = db.syncAsync();
      List<Request> sent = List.of(peer.read(), peer.read(), peer.read(), peer.read());
      peer.reply(sent.get(0), redirectTo(leader));
      peer.reply(sent.get(1), ok());
      peer.reply(sent.get(2), failure(ErrorCode.CONDITION_FAILED));
      peer.reply(sent.get(3), ok());

      ScriptedServer.Peer atLeader = leader.nextPeer();

      assertThat(List.of(write, read, conditional, sync)).noneMatch(CompletableFuture::isDone);
      for (Request request : sent) {
        assertThat(atLeader.answer(ok()).getId()).isEqualTo(request.getId());
      }
      CompletableFuture.allOf(write, read, conditional, sync).join();
    }
  }

  @Test
  void aTokenRefusedOnReconnectionFailsTheWaitingCalls() throws Exception {
    var read = map.getAsync("k");
    peer.read();
    server.requiredToken = "rotated";

    peer.hangUp();

    assertThat(codeOf(read)).isEqualTo(ErrorCode.UNAUTHORIZED);
  }

  @Test
  void pipelinedWritesFollowTheLeaderInOrderAndNoneIsInDoubt() throws Exception {
    try (ScriptedServer leader = new ScriptedServer()) {
      var writes = List.of(map.putAsync("a", "v"), map.putAsync("b", "v"));
      Request a = peer.read();
      Request b = peer.read();
      peer.reply(b, redirectTo(leader));
      peer.reply(a, redirectTo(leader));

      ScriptedServer.Peer atLeader = leader.nextPeer();

      assertThat(keyOf(atLeader.answer(ok()))).isEqualTo("a");
      assertThat(keyOf(atLeader.answer(ok()))).isEqualTo("b");
      writes.forEach(CompletableFuture::join);
    }
  }

  @Test
  void aRefusedWriteIsNotResentBehindALaterOneThatWasApplied() throws Exception {
    var earlier = map.putAsync("k", "1");
    var later = map.putAsync("k", "2");
    Request first = peer.read();
    Request second = peer.read();

    peer.reply(first, redirectTo(server));
    peer.reply(second, ok());

    later.join();
    assertThat(codeOf(earlier)).isEqualTo(ErrorCode.UNAVAILABLE);
  }

  @Test
  void aKeyedWriteThatADeposedLeaderCannotVouchForIsAskedAgain() throws Exception {
    connect(server.options().idempotentWrites(true));
    var write = map.putAsync("k", "v");
    Request first = peer.answer(failure(ErrorCode.COMMIT_UNKNOWN));

    Request second = server.nextPeer().answer(ok());

    assertThat(second.getBatch().getIdempotencyKey())
        .isEqualTo(first.getBatch().getIdempotencyKey());
    assertThat(write.join()).isEqualTo(new Version(1));
  }

  @Test
  void aSilentNodeIsLeftForTheNextAddress() throws Exception {
    try (ScriptedServer other = new ScriptedServer()) {
      connect(
          ClientOptions.of(server.address() + "," + other.address())
              .silenceTimeout(Duration.ofSeconds(2)));
      var read = map.getAsync("k");

      assertThat(keyOf(other.nextPeer().answer(ok()))).isEqualTo("k");

      assertThat(read.join()).isEmpty();
      assertThat(keyOf(peer.read())).isEqualTo("k");
      assertThat(peer.read().hasPing()).isTrue();
    }
  }

  @Test
  void aCutOffNodeThatNamesItselfIsLeftForAnotherAddress() throws Exception {
    try (ScriptedServer majority = new ScriptedServer()) {
      connect(patientWith(majority));
      var read = map.getAsync("k");

      for (int hop = 1; hop < Dialer.HOPS_PER_DETOUR; hop++) {
        peer.answer(redirectTo(server));
        peer = server.nextPeer();
      }
      peer.answer(redirectTo(server));
      majority.nextPeer().answer(ok());

      assertThat(read.join()).isEmpty();
    }
  }

  @Test
  void redirectsThatLedToTheLeaderBringNoDetour() throws Exception {
    try (ScriptedServer other = new ScriptedServer()) {
      connect(patientWith(other));

      for (int hop = 0; hop < Dialer.HOPS_PER_DETOUR; hop++) {
        var write = map.putAsync("k", "v");
        peer.answer(redirectTo(server));
        peer = server.nextPeer();
        peer.answer(ok());
        assertThat(write.join()).isEqualTo(new Version(1));
      }
    }
  }

  @Test
  void aSignOfLifeAnswersNoCall() throws Exception {
    var write = map.putAsync("k", "v");
    Request request = peer.read();

    peer.reply(Request.getDefaultInstance(), Reply.newBuilder());
    peer.reply(request, ok());

    assertThat(write.join()).isEqualTo(new Version(1));
  }

  @Test
  void aResentDequeueStatesHowLongItHasWaited() throws Exception {
    var waiting = queue.dequeueAsync(Duration.ofDays(1));
    Request first = peer.read();
    Thread.sleep(5);
    peer.reply(first, redirectTo(server));

    Request second = server.nextPeer().answer(ok());

    assertThat(first.getBatch().getWaitedMs()).isZero();
    assertThat(second.getBatch().getWaitedMs()).isGreaterThanOrEqualTo(5);
    assertThat(waiting.join()).isEmpty();
  }

  @Test
  void aKeyThatTheFirstServerMayHaveForgottenIsTooOldForTheNextAsWell() throws Exception {
    server.retentionMillis = 1;
    connect(server.options().idempotentWrites(true));
    var write = map.putAsync("k", "v");
    peer.read();
    Thread.sleep(5);
    server.retentionMillis = 600_000;

    cutAndAwaitReturn();

    Request resent = peer.answer(failure(ErrorCode.COMMIT_UNKNOWN));
    assertThat(resent.getBatch().getFirstAttemptAgeMs()).isGreaterThan(600_000);
    assertThatThrownBy(write::join).hasCauseInstanceOf(TxkvException.class);
    var read = map.getAsync("k");
    assertThat(peer.answer(ok()).getBatch().getOps(0).getKind()).isEqualTo(OpKind.OP_KIND_GET);
    assertThat(read.join()).isEmpty();
  }

  @Test
  void aLoneServersRefusalGoesToTheCaller() throws Exception {
    var write = map.putAsync("k", "v");
    peer.answer(failure(ErrorCode.UNAVAILABLE));

    assertThat(codeOf(write)).isEqualTo(ErrorCode.UNAVAILABLE);
  }

  @Test
  void aReplyThatIsTooLongCostsTheConnectionAndNotTheClient() throws Exception {
    var read = map.getAsync("k");
    peer.read();

    peer.socket().getOutputStream().write(new byte[] {0x7f, -1, -1, -1});
    server.nextPeer().answer(ok());

    assertThat(read.join()).isEmpty();
  }
}
