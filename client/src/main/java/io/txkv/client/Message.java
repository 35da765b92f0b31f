package io.txkv.client;

import io.txkv.proto.Cancel;
import io.txkv.proto.Hello;
import io.txkv.proto.Protocol;
import io.txkv.proto.Request;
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

  static Message of(int field, WireBuffer body, Resend resend) {
    return new Message(field, body, resend, null, false, 0);
  }

  static Message empty(int field, Resend resend) {
    return of(field, new WireBuffer(0), resend);
  }

  static Message sync(Receipts receipts) {
    return new Message(
        Request.SYNC_FIELD_NUMBER, new WireBuffer(0), Resend.SAFE, receipts, true, 0);
  }

  static Message hello(String token) {
    WireBuffer body =
        new WireBuffer(32)
            .varint(Hello.PROTOCOL_VERSION_FIELD_NUMBER, Protocol.VERSION)
            .bytes(Hello.TOKEN_FIELD_NUMBER, Codec.UTF8.encode(token))
            .varint(Hello.REVISION_FIELD_NUMBER, Protocol.REVISION);
    return of(Request.HELLO_FIELD_NUMBER, body, Resend.POINTLESS);
  }

  static Message cancel(long id) {
    WireBuffer body = new WireBuffer(16).varint(Cancel.REQUEST_ID_FIELD_NUMBER, id);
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
      WireBuffer extra = attemptFields(presented, ageMillis, waitedMillis);
      out.header(field, body.size() + extra.size()).append(body).append(extra);
    }
    out.endFrame(mark);
  }

  private WireBuffer attemptFields(List<Receipt> presented, long ageMillis, long waitedMillis) {
    WireBuffer fields = new WireBuffer(48);
    for (Receipt receipt : presented) {
      fields.message(
          field == Request.SYNC_FIELD_NUMBER
              ? io.txkv.proto.Sync.RECEIPTS_FIELD_NUMBER
              : io.txkv.proto.Batch.RECEIPTS_FIELD_NUMBER,
          new WireBuffer(32)
              .fixed64(io.txkv.proto.Receipt.RUN_FIELD_NUMBER, receipt.run())
              .varint(io.txkv.proto.Receipt.EPOCH_FIELD_NUMBER, receipt.epoch()));
    }
    if (ageMillis > 0) {
      fields.varint(io.txkv.proto.Batch.FIRST_ATTEMPT_AGE_MS_FIELD_NUMBER, ageMillis);
    }
    if (waitedMillis > 0) {
      fields.varint(io.txkv.proto.Batch.WAITED_MS_FIELD_NUMBER, waitedMillis);
    }
    return fields;
  }
}
