package io.txkv.server.protocol;

import com.google.protobuf.CodedOutputStream;
import io.txkv.proto.FailureCode;
import io.txkv.proto.Protocol;
import io.txkv.proto.Receipt;
import io.txkv.proto.Reply;
import io.txkv.server.backend.Refusal;
import io.txkv.server.net.Connection;
import io.txkv.server.session.Batches;
import io.txkv.server.wire.ReplyEncoder;
import io.txkv.store.Outcome;
import java.io.IOException;
import java.io.UncheckedIOException;
import org.jspecify.annotations.Nullable;

/** Encodes one connection's replies into its outbox; small ones by way of its loop's array. */
final class ReplyWriter implements Batches.Replies {
  private final Connection connection;
  private final long run;
  private final byte[] scratch;

  ReplyWriter(Connection connection, long run, byte[] scratch) {
    this.connection = connection;
    this.run = run;
    this.scratch = scratch;
  }

  /** Sends a reply as it is. Without a receipt, it must show nothing that a crash could take. */
  void send(long id, Reply.Builder builder) {
    Reply reply = builder.setId(id).build();
    if (reply.hasFailure()) {
      connection.loop.traffic.failed(reply.getFailure().getCode());
    }
    write(reply.getSerializedSize(), out -> ReplyEncoder.write(out, reply));
  }

  @Override
  public int resultsBytes(Outcome outcome) {
    return outcome instanceof Outcome.Committed done ? ReplyEncoder.resultsBytes(done) : 0;
  }

  @Override
  public void answer(long id, boolean writes, Outcome outcome, int resultsBytes) {
    if (resultsBytes > Protocol.MAX_FRAME_BYTES - ReplyEncoder.MAX_ENVELOPE_BYTES) {
      String cause = "the reply would be over " + Protocol.MAX_FRAME_BYTES + " bytes";
      refuse(id, Batches.withoutResults(writes, Refusal.tooLarge(cause)));
    } else if (outcome instanceof Outcome.Committed committed) {
      write(resultsBytes, out -> ReplyEncoder.writeResults(out, id, run, committed, resultsBytes));
    } else if (outcome instanceof Outcome.Failed failed) {
      sendReceipt(id, failed.epoch(), Refusal.of(failed));
    } else {
      refuse(id, Refusal.of(new IllegalStateException("not decided: " + outcome)));
    }
  }

  @Override
  public void sendReceipt(long id, long epoch, @Nullable Refusal failure) {
    Reply.Builder reply = Reply.newBuilder();
    if (run != 0) {
      reply.setReceipt(Receipt.newBuilder().setRun(run).setEpoch(epoch));
    }
    send(id, failure == null ? reply : reply.setFailure(failure.failure()));
  }

  @Override
  public void refuse(long id, Refusal refusal) {
    if (refusal.failure().getCode() == FailureCode.FAILURE_CODE_LOST_UNSYNCED) {
      sendReceipt(id, 0, refusal); // It names the run whose receipts the client must keep.
    } else {
      send(id, Reply.newBuilder().setFailure(refusal.failure()));
    }
  }

  private interface Encoding {
    void writeTo(CodedOutputStream out) throws IOException;
  }

  private void write(int bodyBytes, Encoding encoding) {
    try {
      if (bodyBytes <= scratch.length - 2 * ReplyEncoder.MAX_ENVELOPE_BYTES) {
        CodedOutputStream out = CodedOutputStream.newInstance(scratch);
        encoding.writeTo(out);
        connection.outbox.write(scratch, 0, out.getTotalBytesWritten());
      } else {
        CodedOutputStream out = CodedOutputStream.newInstance(connection.outbox);
        encoding.writeTo(out);
        out.flush();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
