package io.txkv.server.net;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.proto.Backup;
import io.txkv.proto.FailureCode;
import io.txkv.proto.Hello;
import io.txkv.proto.Protocol;
import io.txkv.proto.Request;
import io.txkv.proto.ServerLimits;
import io.txkv.proto.Watch;
import io.txkv.proto.Welcome;
import io.txkv.server.access.Grant;
import io.txkv.server.access.Right;
import io.txkv.server.backend.Refusal;
import io.txkv.server.metrics.StatusReport;
import io.txkv.server.metrics.Traffic;
import io.txkv.server.stream.ReplySource;
import io.txkv.server.wire.Decoded;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Does what the requests of one connection ask, once its client has said who it is. */
final class Dispatcher {
  private static final Logger LOG = LoggerFactory.getLogger(Dispatcher.class);
  private static final int MAX_CLUSTER_CALLS = 16;

  private final Connection connection;
  private final Services services;
  private final OpenRequests open;
  private final Transactions transactions;
  private @Nullable Grant grant;
  private int revision;
  private int clusterCalls;

  Dispatcher(Connection connection) {
    this.connection = connection;
    services = connection.loop.services;
    open = new OpenRequests(services.budget());
    transactions = new Transactions(connection, open);
  }

  int maxFrameBytes() {
    return grant == null ? Protocol.MAX_HANDSHAKE_FRAME_BYTES : Protocol.MAX_FRAME_BYTES;
  }

  /** Returns whether another request may be decoded. If not, the connection will be woken. */
  boolean isAccepting() {
    return transactions.isAccepting() && clusterCalls < MAX_CLUSTER_CALLS;
  }

  /**
   * Serves a request; or returns false, having changed nothing, to be given it again after the
   * connection is next woken.
   */
  boolean dispatch(Decoded decoded, long arrivedNanos) {
    try {
      if (decoded instanceof Decoded.Transaction transaction && grant != null) {
        return transactions.submit(transaction, grant, arrivedNanos);
      } else if (decoded instanceof Decoded.Invalid invalid) {
        throw invalid.refusal();
      } else if (decoded instanceof Decoded.Other other && grant != null) {
        return dispatch(other.request(), grant, arrivedNanos);
      } else if (decoded instanceof Decoded.Other other && other.request().hasHello()) {
        greet(other.id(), other.request().getHello());
      } else {
        throw Refusal.badRequest("the first request must be a hello");
      }
    } catch (RuntimeException e) {
      if (grant == null || decoded.id() == 0) {
        connection.reject(decoded.id(), Refusal.of(e));
      } else {
        connection.outbox.refuse(decoded.id(), Refusal.of(e));
      }
    }
    return true;
  }

  private boolean dispatch(Request request, Grant grant, long arrivedNanos) {
    long id = request.getId();
    if (!request.hasSync() && !request.hasPing() && transactions.hasUndecided()) {
      return false; // It must not overtake them, nor be overtaken.
    }
    switch (request.getBodyCase()) {
      case SYNC -> transactions.sync(id, request.getSync().getReceiptsList(), arrivedNanos);
      case PING -> connection.outbox.send(Outbox.replyTo(id));
      case CANCEL -> {
        open.cancel(request.getCancel().getRequestId());
        connection.outbox.send(Outbox.replyTo(id));
      }
      case STATUS ->
          connection.outbox.send(
              Outbox.replyTo(id)
                  .setStatus(
                      StatusReport.of(
                          services.backend(), services.traffic(), grant::covers, revision)));
      case WATCH -> watch(id, request.getWatch(), grant);
      case BACKUP -> backUp(id, request.getBackup(), grant);
      case CLUSTER_STATUS -> administer(request);
      case CLUSTER_ADD, CLUSTER_REMOVE -> {
        grant.checkWholeStore(Right.ADMIN);
        administer(request);
      }
      case HELLO -> throw Refusal.badRequest("this connection has said hello already");
      case BATCH, BODY_NOT_SET -> throw Refusal.badRequest("this server knows no such request");
    }
    return true;
  }

  /** Answers the batches that the backend has decided since the last call. */
  void collect() {
    transactions.collect();
  }

  /** Ends the waiting dequeues, watches and backups, and lets no more begin. */
  void endOpenRequests(Refusal reason) {
    open.close(reason);
  }

  boolean hasUndecided() {
    return transactions.hasUndecided();
  }

  /** Returns whether every request so far has had its last reply. */
  boolean isIdle() {
    return transactions.isIdle() && open.isEmpty() && clusterCalls == 0;
  }

  long heldBytes() {
    return transactions.heldBytes();
  }

  private void greet(long id, Hello hello) {
    if (hello.getProtocolVersion() != Protocol.VERSION) {
      String asked = Integer.toUnsignedString(hello.getProtocolVersion());
      throw Refusal.badRequest(
          "this server speaks protocol version " + Protocol.VERSION + ", not " + asked);
    }
    grant = services.tokens().authenticate(hello.getToken());
    if (grant == null) {
      String cause = hello.getToken().isEmpty() ? "a token is required" : "the token is not valid";
      LOG.info("refused {}: {}", connection.peer(), cause);
      throw new Refusal(FailureCode.FAILURE_CODE_UNAUTHORIZED, cause);
    }
    revision = hello.getRevision();
    connection.greeted();
    Welcome.Builder welcome =
        Welcome.newBuilder()
            .setProtocolVersion(Protocol.VERSION)
            .setServerVersion(Traffic.SERVER_VERSION)
            .setIdempotencyRetentionMs(
                services.config().storage().idempotencyRetention().toMillis())
            .setLimits(
                ServerLimits.newBuilder()
                    .setMaxNameBytes(Protocol.MAX_NAME_BYTES)
                    .setMaxKeyBytes(Protocol.MAX_KEY_BYTES)
                    .setMaxValueBytes(Protocol.MAX_VALUE_BYTES)
                    .setMaxFrameBytes(Protocol.MAX_FRAME_BYTES)
                    .setMaxOps(Protocol.MAX_OPS));
    connection.outbox.send(Outbox.replyTo(id).setWelcome(welcome));
  }

  private void watch(long id, Watch watch, Grant grant) {
    checkName(watch.getMap());
    if (watch.getPrefix().size() > Protocol.MAX_KEY_BYTES) {
      throw Refusal.tooLarge("the prefix is over " + Protocol.MAX_KEY_BYTES + " bytes");
    }
    grant.check(Right.READ, watch.getMap());
    ReplySource source = ReplySource.ofWatch(services.backend(), watch);
    new ReplyStream(connection, open, id, source, watch.getSerializedSize()).start();
  }

  private void backUp(long id, Backup backup, Grant grant) {
    if (backup.getNamesCount() == 0) {
      grant.checkWholeStore(Right.ADMIN);
    }
    for (String name : backup.getNamesList()) {
      checkName(name);
      grant.check(Right.READ, name);
    }
    ReplySource source = ReplySource.ofBackup(services.backend(), backup, revision);
    int weightBytes = backup.getSerializedSize() + 64 * backup.getNamesCount();
    new ReplyStream(connection, open, id, source, weightBytes).start();
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Both of its outcomes are answered.
  private void administer(Request request) {
    long id = request.getId();
    services
        .backend()
        .administer(request)
        .whenCompleteAsync(
            (cluster, thrown) -> {
              clusterCalls--;
              if (thrown == null) {
                connection.outbox.send(Outbox.replyTo(id).setCluster(cluster));
              } else {
                connection.outbox.refuse(id, Refusal.of(thrown));
              }
              connection.wake();
            },
            connection.loop::execute);
    clusterCalls++;
  }

  private static void checkName(String name) {
    if (name.isEmpty()) {
      throw Refusal.badRequest("a name cannot be empty");
    } else if (name.getBytes(UTF_8).length > Protocol.MAX_NAME_BYTES) {
      throw Refusal.tooLarge("a name is over " + Protocol.MAX_NAME_BYTES + " bytes");
    }
  }
}
