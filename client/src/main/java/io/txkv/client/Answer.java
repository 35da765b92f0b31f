package io.txkv.client;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.WireFormat;
import io.txkv.proto.BatchResult;
import io.txkv.proto.FailureCode;
import io.txkv.proto.Reply;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One decoded reply. The results of a batch are read directly, and any rarer body through the
 * generated classes.
 */
final class Answer {
  private long id;
  private Receipt receipt = new Receipt(0, 0);
  private final List<OpResult> results = new ArrayList<>();
  private boolean replayed;
  private @Nullable Reply reply;

  Answer(byte[] frame, int offset, int lengthBytes) throws IOException {
    CodedInputStream in = CodedInputStream.newInstance(frame, offset, lengthBytes);
    for (int tag = in.readTag(); tag != 0; tag = in.readTag()) {
      switch (WireFormat.getTagFieldNumber(tag)) {
        case Reply.ID_FIELD_NUMBER -> id = in.readUInt64();
        case Reply.RECEIPT_FIELD_NUMBER -> receipt = readReceipt(in);
        case Reply.BATCH_FIELD_NUMBER -> readResults(in);
        default -> {
          reply = Reply.parser().parseFrom(frame, offset, lengthBytes);
          in.skipField(tag);
        }
      }
    }
  }

  private static Receipt readReceipt(CodedInputStream in) throws IOException {
    int outer = in.pushLimit(in.readRawVarint32());
    long run = 0;
    long epoch = 0;
    for (int tag = in.readTag(); tag != 0; tag = in.readTag()) {
      switch (WireFormat.getTagFieldNumber(tag)) {
        case io.txkv.proto.Receipt.RUN_FIELD_NUMBER -> run = in.readFixed64();
        case io.txkv.proto.Receipt.EPOCH_FIELD_NUMBER -> epoch = in.readUInt64();
        default -> in.skipField(tag);
      }
    }
    in.popLimit(outer);
    return new Receipt(run, epoch);
  }

  private void readResults(CodedInputStream in) throws IOException {
    int outer = in.pushLimit(in.readRawVarint32());
    for (int tag = in.readTag(); tag != 0; tag = in.readTag()) {
      switch (WireFormat.getTagFieldNumber(tag)) {
        case BatchResult.RESULTS_FIELD_NUMBER -> {
          int rest = in.pushLimit(in.readRawVarint32());
          results.add(new OpResult(in));
          in.popLimit(rest);
        }
        case BatchResult.REPLAYED_FIELD_NUMBER -> replayed = in.readBool();
        default -> in.skipField(tag);
      }
    }
    in.popLimit(outer);
  }

  long id() {
    return id;
  }

  Receipt receipt() {
    return receipt;
  }

  Commit commit() {
    return new Commit(receipt, Collections.unmodifiableList(results), replayed);
  }

  /** Returns the reply, for a body other than the results of a batch. */
  Reply reply() {
    return reply == null ? Reply.getDefaultInstance() : reply;
  }

  boolean failed() {
    return reply != null && reply.hasFailure();
  }

  boolean failedWith(FailureCode code) {
    return failed() && reply().getFailure().getCode() == code;
  }

  TxkvException exception() {
    return TxkvException.from(reply().getFailure(), receipt);
  }
}
