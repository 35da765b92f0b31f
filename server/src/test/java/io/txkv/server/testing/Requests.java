package io.txkv.server.testing;

import com.google.protobuf.ByteString;
import io.txkv.proto.Batch;
import io.txkv.proto.Cancel;
import io.txkv.proto.GetStatus;
import io.txkv.proto.Hello;
import io.txkv.proto.Op;
import io.txkv.proto.OpKind;
import io.txkv.proto.Ping;
import io.txkv.proto.Protocol;
import io.txkv.proto.Receipt;
import io.txkv.proto.Request;
import io.txkv.proto.Sync;
import io.txkv.proto.Watch;
import java.util.List;

/** Short ways to build requests. */
public final class Requests {
  private Requests() {}

  public static ByteString text(String text) {
    return ByteString.copyFromUtf8(text);
  }

  public static Op.Builder op(OpKind kind, String name) {
    return Op.newBuilder().setKind(kind).setName(name);
  }

  public static Op.Builder get(String map, String key) {
    return op(OpKind.OP_KIND_GET, map).setKey(text(key));
  }

  public static Op.Builder put(String map, String key, String value) {
    return op(OpKind.OP_KIND_PUT, map).setKey(text(key)).setValue(text(value));
  }

  public static Op.Builder putZeros(String map, String key, int lengthBytes) {
    return put(map, key, "").setValue(ByteString.copyFrom(new byte[lengthBytes]));
  }

  public static Op.Builder add(String map, String key, long delta) {
    return op(OpKind.OP_KIND_ADD, map).setKey(text(key)).setDelta(delta);
  }

  public static Op.Builder enqueue(String queue, String value) {
    return op(OpKind.OP_KIND_ENQUEUE, queue).setValue(text(value));
  }

  public static Op.Builder dequeue(String queue) {
    return op(OpKind.OP_KIND_DEQUEUE, queue);
  }

  /** Returns a dequeue that waits for longer than any test runs. */
  public static Op.Builder waitFor(String queue) {
    return dequeue(queue).setWaitMs(3_600_000);
  }

  public static Batch.Builder ops(Op.Builder... ops) {
    Batch.Builder batch = Batch.newBuilder();
    List.of(ops).forEach(batch::addOps);
    return batch;
  }

  public static Request.Builder batch(Op.Builder... ops) {
    return batch(ops(ops));
  }

  public static Request.Builder batch(Batch.Builder batch) {
    return Request.newBuilder().setBatch(batch);
  }

  public static Request.Builder hello(String token) {
    return Request.newBuilder()
        .setHello(Hello.newBuilder().setProtocolVersion(Protocol.VERSION).setToken(token));
  }

  public static Request.Builder sync(Receipt... receipts) {
    return Request.newBuilder().setSync(Sync.newBuilder().addAllReceipts(List.of(receipts)));
  }

  public static Request.Builder ping() {
    return Request.newBuilder().setPing(Ping.getDefaultInstance());
  }

  public static Request.Builder cancel(long id) {
    return Request.newBuilder().setCancel(Cancel.newBuilder().setRequestId(id));
  }

  public static Request.Builder status() {
    return Request.newBuilder().setStatus(GetStatus.getDefaultInstance());
  }

  public static Request.Builder watch(Watch.Builder watch) {
    return Request.newBuilder().setWatch(watch);
  }

  public static Request.Builder backup(String... names) {
    Request.Builder request = Request.newBuilder();
    request.getBackupBuilder().addAllNames(List.of(names));
    return request;
  }
}
