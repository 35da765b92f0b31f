package io.txkv.client;

import io.txkv.proto.FailureCode;
import io.txkv.proto.Reply;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** One decoded reply. */
final class Answer {
  private final Reply reply;

  Answer(byte[] frame, int offset, int lengthBytes) throws IOException {
    reply = Reply.parser().parseFrom(frame, offset, lengthBytes);
  }

  long id() {
    return reply.getId();
  }

  Receipt receipt() {
    return new Receipt(reply.getReceipt().getRun(), reply.getReceipt().getEpoch());
  }

  Commit commit() {
    List<OpResult> results = new ArrayList<>(reply.getBatch().getResultsCount());
    reply.getBatch().getResultsList().forEach(result -> results.add(new OpResult(result)));
    return new Commit(
        receipt(), Collections.unmodifiableList(results), reply.getBatch().getReplayed());
  }

  Reply reply() {
    return reply;
  }

  boolean failed() {
    return reply.hasFailure();
  }

  boolean failedWith(FailureCode code) {
    return failed() && reply().getFailure().getCode() == code;
  }

  TxkvException exception() {
    return TxkvException.from(reply().getFailure(), receipt());
  }
}
