package io.txkv.server.net;

import io.txkv.proto.FailureCode;
import io.txkv.proto.Protocol;
import io.txkv.server.backend.Backend;
import io.txkv.server.backend.Refusal;
import io.txkv.server.wire.Decoded;
import io.txkv.server.wire.ReplyEncoder;
import io.txkv.store.Outcome;
import org.jspecify.annotations.Nullable;

/** Replies to one connection's decided batches and to its syncs: at once, or when durable. */
final class Answers {
  private static final int MAX_HELD_BYTES = 4 << 20;
  private static final int BYTES_PER_ANSWER = 256;
  private static final int BYTES_PER_RESULT = 64;

  private final Connection connection;
  private final Loop loop;
  private final Backend backend;
  private long heldBytes;

  Answers(Connection connection) {
    this.connection = connection;
    loop = connection.loop;
    backend = loop.services.backend();
  }

  static int resultsBytes(Outcome outcome) {
    return outcome instanceof Outcome.Committed committed
        ? ReplyEncoder.resultsBytes(committed)
        : 0;
  }

  static boolean fitsInFrame(int resultsBytes) {
    return resultsBytes <= Protocol.MAX_FRAME_BYTES - ReplyEncoder.MAX_ENVELOPE_BYTES;
  }

  /** Refuses a batch that ran, with a code that says nothing changed only if that is so. */
  static Refusal withoutResults(Decoded.Transaction request, FailureCode code, String cause) {
    return request.writes()
        ? new Refusal(FailureCode.FAILURE_CODE_COMMIT_UNKNOWN, "the batch ran, but " + cause)
        : new Refusal(code, cause);
  }

  /** Answers a batch that committed or failed. */
  void give(Decoded.Transaction request, Outcome outcome, int resultsBytes, long arrivedNanos) {
    long id = request.id();
    if (!fitsInFrame(resultsBytes)) {
      String cause = "the reply would be over " + Protocol.MAX_FRAME_BYTES + " bytes";
      connection.outbox.refuse(
          id, withoutResults(request, FailureCode.FAILURE_CODE_TOO_LARGE, cause));
    } else if (request.sync()) {
      // A failed condition is a read, so it waits too.
      int weightBytes = resultsBytes + BYTES_PER_RESULT * request.ops().size();
      whenDurable(id, outcome, resultsBytes, weightBytes, arrivedNanos);
    } else {
      send(id, outcome, resultsBytes);
      loop.recorder.batchAnswered(System.nanoTime() - arrivedNanos);
    }
    if (resultsBytes > MemoryBudget.SMALL_BYTES) {
      connection.settle();
    }
  }

  void sync(long id, long arrivedNanos) {
    whenDurable(id, null, 0, 0, arrivedNanos);
  }

  /** Returns whether so much waits to be durable that the connection should pause. */
  boolean isFull() {
    return heldBytes >= MAX_HELD_BYTES;
  }

  /** Returns about how much heap the waiting replies take, which is 0 only if there are none. */
  long heldBytes() {
    return heldBytes;
  }

  private void whenDurable(
      long id, @Nullable Outcome outcome, int resultsBytes, int weightBytes, long arrivedNanos) {
    long epoch = backend.newestEpoch();
    heldBytes += BYTES_PER_ANSWER + weightBytes;
    loop.durability.await(
        epoch,
        (failure, nowNanos) -> {
          heldBytes -= BYTES_PER_ANSWER + weightBytes;
          if (failure != null) {
            connection.outbox.send(
                connection.outbox.replyTo(id, epoch).setFailure(failure.failure()));
          } else if (outcome != null) {
            send(id, outcome, resultsBytes);
          } else {
            connection.outbox.send(connection.outbox.replyTo(id, epoch));
          }
          loop.recorder.syncAnswered(nowNanos - arrivedNanos);
          connection.wake();
        });
  }

  private void send(long id, Outcome outcome, int resultsBytes) {
    Outbox outbox = connection.outbox;
    if (outcome instanceof Outcome.Committed committed) {
      outbox.sendResults(id, committed, resultsBytes);
    } else if (outcome instanceof Outcome.Failed failed) {
      outbox.send(outbox.replyTo(id, failed.epoch()).setFailure(Refusal.of(failed).failure()));
    } else {
      outbox.refuse(id, Refusal.of(new IllegalStateException("not decided: " + outcome)));
    }
  }
}
