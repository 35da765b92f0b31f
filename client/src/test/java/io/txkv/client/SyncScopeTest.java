package io.txkv.client;

import static io.txkv.client.ScriptedServer.codeOf;
import static io.txkv.client.ScriptedServer.failure;
import static io.txkv.client.ScriptedServer.ok;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class SyncScopeTest extends ScriptedTest {
  private static final long OLD_RUN = 11;
  private static final long NEW_RUN = 22;

  private void write(SyncScope scope, long run, long epoch) throws IOException {
    var write = scope.map("m", Codec.UTF8, Codec.UTF8).putAsync("k", "v");
    peer.answer(ok(run, epoch));
    write.join();
  }

  /** Syncs, answers with {@code reply}, and returns the receipts that were presented. */
  private List<Receipt> sync(SyncScope scope, Reply.Builder reply) throws IOException {
    var sync = scope.syncAsync();
    Request request = peer.answer(reply);
    assertThat(sync.handle((receipt, failure) -> failure != null).join())
        .isEqualTo(reply.hasFailure());
    return presented(request);
  }

  private static List<Receipt> presented(Request request) {
    return Stream.concat(
            request.getSync().getReceiptsList().stream(),
            request.getBatch().getReceiptsList().stream())
        .map(receipt -> new Receipt(receipt.getRun(), receipt.getEpoch()))
        .toList();
  }

  private static Reply.Builder lost() {
    return failure(ErrorCode.LOST_UNSYNCED, NEW_RUN, 1);
  }

  @Test
  void aSyncPresentsTheHighestEpochOfEachRunAndThenForgetsThem() throws IOException {
    write(db, OLD_RUN, 9);
    write(db, OLD_RUN, 7);
    write(db, NEW_RUN, 3);

    assertThat(sync(db, ok())).containsExactly(new Receipt(OLD_RUN, 9), new Receipt(NEW_RUN, 3));
    assertThat(sync(db, ok())).isEmpty();
  }

  @Test
  void readsAndFailedConditionsLeaveReceiptsToo() throws IOException {
    var read = map.getAsync("k");
    peer.answer(ok(OLD_RUN, 4));
    read.join();
    var add = map.addAsync("k", -1, Bounds.atLeast(0));
    peer.answer(failure(ErrorCode.CONDITION_FAILED, NEW_RUN, 5));
    assertThat(codeOf(add)).isEqualTo(ErrorCode.CONDITION_FAILED);

    assertThat(sync(db, ok())).containsExactly(new Receipt(OLD_RUN, 4), new Receipt(NEW_RUN, 5));
  }

  @Test
  void aLossIsPresentedUntilItsOwnScopeAcknowledgesIt() throws IOException {
    SyncScope mine = db.newScope();
    write(mine, OLD_RUN, 9);
    write(db, OLD_RUN, 8);
    write(mine, NEW_RUN, 2);

    sync(db, lost());
    db.acknowledgeLoss();
    sync(mine, lost());

    assertThat(sync(mine, lost())).contains(new Receipt(OLD_RUN, 9));
    mine.acknowledgeLoss();
    assertThat(sync(mine, ok())).containsExactly(new Receipt(NEW_RUN, 2));
  }

  @Test
  void aLossThatWasNeverReportedCannotBeAcknowledged() throws IOException {
    write(db, OLD_RUN, 9);

    db.acknowledgeLoss();

    assertThat(sync(db, ok())).containsExactly(new Receipt(OLD_RUN, 9));
  }

  @Test
  void aResentSyncPresentsTheWriteThatWasPipelinedAheadOfIt() throws Exception {
    var write = map.putAsync("k", "v");
    var sync = db.syncAsync();
    Request put = peer.read();
    peer.read();
    peer.reply(put, ok(OLD_RUN, 9));
    write.join();

    cutAndAwaitReturn();

    assertThat(presented(peer.answer(lost()))).containsExactly(new Receipt(OLD_RUN, 9));
    assertThat(codeOf(sync)).isEqualTo(ErrorCode.LOST_UNSYNCED);
  }

  @Test
  void aSyncDoesNotVouchForAWriteThatCameAfterIt() throws IOException {
    write(db, OLD_RUN, 5);
    var sync = db.syncAsync();
    Request waiting = peer.read();
    write(db, OLD_RUN, 6);
    peer.reply(waiting, ok(OLD_RUN, 5));
    sync.join();

    assertThat(sync(db, ok())).containsExactly(new Receipt(OLD_RUN, 6));
  }

  @Test
  void aSyncedBatchAndAViewPresentTheReceiptsOfTheirScope() throws IOException {
    write(db.withTimeout(Duration.ofMinutes(1)), OLD_RUN, 5);

    var commit = db.batch().withSync().commitAsync();

    assertThat(presented(peer.answer(ok()))).containsExactly(new Receipt(OLD_RUN, 5));
    commit.join();
    assertThat(sync(db, ok())).isEmpty();
  }

  @Test
  void oneCommitIsSyncedByItsReceiptAlone() throws IOException {
    write(db, OLD_RUN, 5);

    var sync = db.syncAsync(new Receipt(NEW_RUN, 2));

    assertThat(presented(peer.answer(ok()))).containsExactly(new Receipt(NEW_RUN, 2));
    sync.join();
  }
}
