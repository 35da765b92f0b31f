package io.txkv.client;

import com.google.protobuf.MessageLite;
import io.txkv.proto.Cancel;
import io.txkv.proto.Hello;
import io.txkv.proto.Protocol;
import io.txkv.proto.Request;
import io.txkv.proto.Sync;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A request apart from what changes with each attempt to send it: its id, receipts and times.
 *
 * @param field the field of {@link Request} that holds the body
 * @param body the encoded fields of the body
 * @param resend what may be done if the reply is lost
 * @param receipts the scope that the reply's receipt joins, if any
 * @param sync whether the request presents that scope's receipts
 * @param waitMillis how long the server may hold the request while a queue is empty
 */
record Message(
    int field,
    WireBuffer body,
    Resend resend,
    @Nullable Receipts receipts,
    boolean sync,
    long waitMillis) {

  enum Resend {
    /** It changes nothing, so it is sent again. */
    SAFE,
    /** It is a write under an idempotency key, so it is sent again with its age. */
    KEYED,
    /** It is a write that could apply twice, so its outcome is unknown. */
    NEVER,
    /** It means something only on the connection for which it was made, and nobody awaits it. */
    POINTLESS
  }

  static Message of(int field, MessageLite body, Resend resend) {
    return new Message(field, new WireBuffer(body.toByteArray()), resend, null, false, 0);
  }

  static Message empty(int field, Resend resend) {
    return new Message(field, new WireBuffer(0), resend, null, false, 0);
  }

  static Message sync(Receipts receipts) {
    return new Message(
        Request.SYNC_FIELD_NUMBER, new WireBuffer(0), Resend.SAFE, receipts, true, 0);
  }

  static Message hello(String token) {
    Hello body =
        Hello.newBuilder()
            .setProtocolVersion(Protocol.VERSION)
            .setToken(token)
            .setRevision(Protocol.REVISION)
            .build();
    return of(Request.HELLO_FIELD_NUMBER, body, Resend.POINTLESS);
  }

  static Message cancel(long id) {
    Cancel body = Cancel.newBuilder().setRequestId(id).build();
    return of(Request.CANCEL_FIELD_NUMBER, body, Resend.POINTLESS);
  }

  boolean writes() {
    return resend == Resend.KEYED || resend == Resend.NEVER;
  }

  /** Appends one attempt as a frame. The first has neither an age nor a time waited. */
  void appendFrame(
      WireBuffer out, long id, List<Receipt> presented, long ageMillis, long waitedMillis) {
    int mark = out.startFrame();
    out.varint(Request.ID_FIELD_NUMBER, id);
    if (presented.isEmpty() && ageMillis == 0 && waitedMillis == 0) {
      out.message(field, body);
    } else {
      WireBuffer extra =
          new WireBuffer(attemptFields(presented, ageMillis, waitedMillis).toByteArray());
      out.header(field, body.size() + extra.size()).append(body).append(extra);
    }
    out.endFrame(mark);
  }

  private MessageLite attemptFields(List<Receipt> presented, long ageMillis, long waitedMillis) {
    var batch = io.txkv.proto.Batch.newBuilder();
    presented.forEach(it -> batch.addReceiptsBuilder().setRun(it.run()).setEpoch(it.epoch()));
    return field == Request.SYNC_FIELD_NUMBER
        ? Sync.newBuilder().addAllReceipts(batch.getReceiptsList()).build()
        : batch.setFirstAttemptAgeMs(ageMillis).setWaitedMs(waitedMillis).build();
  }
}
