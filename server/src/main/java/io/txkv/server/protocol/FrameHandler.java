package io.txkv.server.protocol;

import io.txkv.proto.FailureCode;
import io.txkv.proto.Frames;
import io.txkv.proto.Protocol;
import io.txkv.proto.Receipt;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import io.txkv.server.access.Grant;
import io.txkv.server.backend.Backend;
import io.txkv.server.backend.BatchRequest;
import io.txkv.server.backend.Refusal;
import io.txkv.server.net.Connection;
import io.txkv.server.net.Handler;
import io.txkv.server.net.Inbox;
import io.txkv.server.session.Batches;
import io.txkv.server.session.Session;
import io.txkv.server.wire.Decoded;
import io.txkv.store.Batch;
import java.util.List;

/** Cuts one connection's bytes into frames, decodes them, and hands the requests on in order. */
final class FrameHandler implements Handler {
  private static final long SIGN_OF_LIFE_MILLIS = 500;

  private final Session session;
  private final Connection connection;
  private final Backend backend;
  private final ReadAhead frames;
  private final ReplyWriter replies;
  private final Batches batches;
  private final ControlRequests control;
  private boolean heldByBackend;
  private boolean signOfLifeDue;

  FrameHandler(
      Session session,
      Backend backend,
      ReadAhead frames,
      ReplyWriter replies,
      Batches batches,
      ControlRequests control) {
    this.session = session;
    this.backend = backend;
    this.frames = frames;
    this.replies = replies;
    this.batches = batches;
    this.control = control;
    connection = session.connection;
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // Nobody cancels the timer.
  public boolean serve() {
    batches.answerDecided();
    boolean served;
    try {
      served = serveFrames(connection.inbox);
    } finally {
      frames.clear();
    }
    heldByBackend = !served && connection.isOpen() && batches.undecidedBytes() > 0;
    if (heldByBackend && !signOfLifeDue) {
      signOfLifeDue = true;
      connection.loop.schedule(this::giveSignOfLife, SIGN_OF_LIFE_MILLIS);
    }
    return served;
  }

  @Override
  public void turnAway(String cause) {
    replies.refuse(0, Refusal.unavailable(cause));
  }

  @Override
  public boolean isRevoked() {
    return session.isRevoked();
  }

  @Override
  public void stopWaiting(String cause) {
    session.stopWaiting(Refusal.unavailable(cause));
  }

  @Override
  public void inputEnded() {
    session.inputEnded();
  }

  @Override
  public boolean isIdle() {
    return batches.undecidedBytes() == 0 && session.isIdle() && control.isIdle();
  }

  @Override
  public long heldBytes() {
    return batches.undecidedBytes() + session.heldBytes();
  }

  private boolean serveFrames(Inbox inbox) {
    long arrivedNanos = System.nanoTime();
    while ((connection.isOpen() || connection.isDraining())
        && inbox.end() - inbox.start() >= Frames.PREFIX_BYTES) {
      int offset = inbox.start() + Frames.PREFIX_BYTES;
      int lengthBytes = ReadAhead.messageBytes(inbox, inbox.start());
      int maxBytes =
          session.grant() == null ? Protocol.MAX_HANDSHAKE_FRAME_BYTES : Protocol.MAX_FRAME_BYTES;
      if (Integer.compareUnsigned(lengthBytes, maxBytes) > 0) {
        String length = Integer.toUnsignedString(lengthBytes);
        replies.refuse(0, Refusal.tooLarge("a frame of " + length + " bytes is over " + maxBytes));
        connection.finish();
      } else if (inbox.end() - offset < lengthBytes) {
        return connection.expect(Frames.PREFIX_BYTES + lengthBytes);
      } else if (isAccepting()
          && dispatch(frames.next(inbox, session.grant() != null), arrivedNanos)) {
        inbox.skipTo(offset + lengthBytes);
      } else {
        return false;
      }
    }
    return true;
  }

  private boolean isAccepting() {
    return connection.mayWork() && (connection.isDraining() || batches.isAccepting());
  }

  /**
   * Serves a request; or returns false, having changed nothing, to decode it again after a wake.
   */
  private boolean dispatch(Decoded decoded, long arrivedNanos) {
    Grant grant = session.grant();
    try {
      if (connection.isDraining()) {
        replies.refuse(decoded.id(), Refusal.unavailable(connection.closingCause()));
      } else if (decoded instanceof Decoded.Transaction transaction && grant != null) {
        return batches.submit(admit(transaction, grant), arrivedNanos);
      } else if (decoded instanceof Decoded.Invalid invalid) {
        throw invalid.refusal();
      } else if (decoded instanceof Decoded.Other other && grant != null) {
        return dispatch(other.request(), grant, arrivedNanos);
      } else if (decoded instanceof Decoded.Other other && other.request().hasHello()) {
        control.greet(other.id(), other.request().getHello());
      } else {
        throw Refusal.badRequest("the first request must be a hello");
      }
    } catch (RuntimeException e) {
      replies.refuse(decoded.id(), Refusal.of(e));
      if (grant == null || decoded.id() == 0) {
        connection.finish();
      }
    }
    return true;
  }

  private boolean dispatch(Request request, Grant grant, long arrivedNanos) {
    if (request.hasSync()) {
      checkReceipts(request.getSync().getReceiptsList());
      batches.sync(request.getId(), arrivedNanos);
    } else if (request.hasPing() || (batches.undecidedBytes() == 0 && control.isAccepting())) {
      control.serve(request, grant);
    } else {
      return false; // It must neither overtake the undecided batches nor be overtaken.
    }
    return true;
  }

  private BatchRequest admit(Decoded.Transaction sent, Grant grant) {
    Batch batch = sent.request().batch();
    grant.check(batch.ops());
    checkReceipts(sent.receipts());
    byte[] key = batch.idempotencyKey();
    return key == null ? sent.request() : sent.request().withKey(grant.scope(key));
  }

  private void checkReceipts(List<Receipt> receipts) {
    for (int i = 0; i < receipts.size(); i++) {
      long run = receipts.get(i).getRun();
      long epoch = receipts.get(i).getEpoch();
      if (run != 0 && run != backend.run() && backend.isLost(run, epoch)) {
        throw new Refusal(
            FailureCode.FAILURE_CODE_LOST_UNSYNCED,
            "what this client wrote or read in epoch %s of run %x was not synced, and is gone"
                .formatted(Long.toUnsignedString(epoch), run));
      }
    }
  }

  /** The peer's pings go unread behind a slow batch, and it would take the server for dead. */
  private void giveSignOfLife() {
    signOfLifeDue = false;
    if (heldByBackend && connection.isOpen()) {
      if (connection.outbox.unsentBytes() == 0) {
        replies.send(0, Reply.newBuilder());
      }
      connection.wake();
    }
  }
}
