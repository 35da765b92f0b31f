package io.txkv.server.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.proto.Backup;
import io.txkv.proto.Hello;
import io.txkv.proto.Protocol;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import io.txkv.proto.ServerLimits;
import io.txkv.proto.Status;
import io.txkv.proto.Watch;
import io.txkv.proto.Welcome;
import io.txkv.server.access.Grant;
import io.txkv.server.access.Right;
import io.txkv.server.backend.Backend;
import io.txkv.server.backend.Refusal;
import io.txkv.server.metrics.StatusReport;
import io.txkv.server.metrics.Traffic;
import io.txkv.server.session.Session;
import java.util.concurrent.CompletableFuture;

/** Serves one connection's requests other than batches and syncs. */
final class ControlRequests {
  private static final int MAX_SLOW_CALLS = 16;

  private final Session session;
  private final Backend backend;
  private final ReplyWriter replies;
  private final Streams streams;
  private final long retentionMillis;
  private int revision;
  private int slowCalls;

  ControlRequests(
      Session session,
      Backend backend,
      ReplyWriter replies,
      Streams streams,
      long retentionMillis) {
    this.session = session;
    this.backend = backend;
    this.replies = replies;
    this.streams = streams;
    this.retentionMillis = retentionMillis;
  }

  boolean isAccepting() {
    return slowCalls < MAX_SLOW_CALLS;
  }

  boolean isIdle() {
    return slowCalls == 0;
  }

  void greet(long id, Hello hello) {
    if (hello.getProtocolVersion() != Protocol.VERSION) {
      String asked = Integer.toUnsignedString(hello.getProtocolVersion());
      throw Refusal.badRequest(
          "this server speaks protocol version " + Protocol.VERSION + ", not " + asked);
    }
    session.admit(session.lookUp(hello.getToken()));
    revision = hello.getRevision();
    Welcome.Builder welcome =
        Welcome.newBuilder()
            .setProtocolVersion(Protocol.VERSION)
            .setServerVersion(Traffic.SERVER_VERSION)
            .setIdempotencyRetentionMs(retentionMillis)
            .setLimits(
                ServerLimits.newBuilder()
                    .setMaxNameBytes(Protocol.MAX_NAME_BYTES)
                    .setMaxKeyBytes(Protocol.MAX_KEY_BYTES)
                    .setMaxValueBytes(Protocol.MAX_VALUE_BYTES)
                    .setMaxFrameBytes(Protocol.MAX_FRAME_BYTES)
                    .setMaxOps(Protocol.MAX_OPS));
    replies.send(id, Reply.newBuilder().setWelcome(welcome));
  }

  void serve(Request request, Grant grant) {
    long id = request.getId();
    switch (request.getBodyCase()) {
      case PING -> replies.send(id, Reply.newBuilder());
      case CANCEL -> {
        session.cancel(request.getCancel().getRequestId());
        replies.send(id, Reply.newBuilder());
      }
      case STATUS -> {
        Status status =
            StatusReport.of(backend, session.connection.loop.traffic, grant::covers, revision);
        replies.send(id, Reply.newBuilder().setStatus(status));
      }
      case WATCH -> watch(id, request.getWatch(), grant);
      case BACKUP -> backUp(id, request.getBackup(), grant);
      case COMPACT -> {
        grant.checkWholeStore(Right.ADMIN);
        answerLater(id, backend.store().compact().thenApply(done -> Reply.newBuilder()));
      }
      case CLUSTER_STATUS -> administer(request);
      case CLUSTER_ADD, CLUSTER_REMOVE -> {
        grant.checkWholeStore(Right.ADMIN);
        administer(request);
      }
      case HELLO -> throw Refusal.badRequest("this connection has said hello already");
      case BATCH, SYNC, BODY_NOT_SET ->
          throw Refusal.badRequest("this server knows no such request");
    }
  }

  private void watch(long id, Watch watch, Grant grant) {
    checkName(watch.getMap());
    if (watch.getPrefix().size() > Protocol.MAX_KEY_BYTES) {
      throw Refusal.tooLarge("the prefix is over " + Protocol.MAX_KEY_BYTES + " bytes");
    }
    grant.check(Right.READ, watch.getMap());
    ReplySource source = new WatchSource(backend, watch);
    new ReplyStream(session, replies, streams, id, source).start(watch.getSerializedSize(), true);
  }

  private void backUp(long id, Backup backup, Grant grant) {
    if (backup.getNamesCount() == 0) {
      grant.checkWholeStore(Right.ADMIN);
    }
    for (String name : backup.getNamesList()) {
      checkName(name);
      grant.check(Right.READ, name);
    }
    ReplySource source = new BackupSource(backend, backup, revision);
    int weightBytes = backup.getSerializedSize() + 64 * backup.getNamesCount();
    new ReplyStream(session, replies, streams, id, source).start(weightBytes, false);
  }

  private void administer(Request request) {
    answerLater(
        request.getId(), backend.administer(request).thenApply(Reply.newBuilder()::setCluster));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Both of its outcomes are answered.
  private void answerLater(long id, CompletableFuture<Reply.Builder> answer) {
    answer.whenCompleteAsync(
        (reply, thrown) -> {
          slowCalls--;
          if (thrown == null) {
            replies.send(id, reply);
          } else {
            replies.refuse(id, Refusal.of(thrown));
          }
          session.connection.wake();
        },
        session.connection.loop::execute);
    slowCalls++;
  }

  private static void checkName(String name) {
    if (name.isEmpty()) {
      throw Refusal.badRequest("a name cannot be empty");
    } else if (name.getBytes(UTF_8).length > Protocol.MAX_NAME_BYTES) {
      throw Refusal.tooLarge("a name is over " + Protocol.MAX_NAME_BYTES + " bytes");
    }
  }
}
