package io.txkv.bench.wire;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.workload.Script;
import io.txkv.proto.Frames;
import io.txkv.proto.Hello;
import io.txkv.proto.OpKind;
import io.txkv.proto.Protocol;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;

/** A transaction as one batch, in protobuf that is written and read in place. */
public final class TxkvDialect implements Dialect {
  /** The map that the workload uses. */
  public static final String MAP = "m";

  // A tag is a field's number in txkv.proto, then three bits of wire type.
  private static final int VARINT = 0;
  private static final int FIXED64 = 1;
  private static final int SIZED = 2;
  private static final byte ID = 1 << 3 | VARINT;
  private static final byte REQUEST_BATCH = 2 << 3 | SIZED;
  private static final byte BATCH_OP = 1 << 3 | SIZED;
  private static final byte BATCH_SYNC = 2 << 3 | VARINT;
  private static final byte OP_KIND = 1 << 3 | VARINT;
  private static final byte OP_NAME = 2 << 3 | SIZED;
  private static final byte OP_KEY = 3 << 3 | SIZED;
  private static final byte OP_VALUE = 4 << 3 | SIZED;
  private static final byte REPLY_BATCH = 3 << 3 | SIZED;
  private static final byte BATCH_RESULT = 1 << 3 | SIZED;
  private static final byte RESULT_APPLIED = 1 << 3 | VARINT;
  private static final byte RESULT_VALUE = 2 << 3 | SIZED;

  private static final int VALUE_FIELD_BYTES = 2 + Long.BYTES;
  private static final int BARE_OP_BYTES = 2 + 3 + 2 + Long.BYTES;

  private final boolean sync;
  private long growth;

  /** Creates a dialect whose batches all have the sync flag, or all lack it. */
  public TxkvDialect(boolean sync) {
    this.sync = sync;
  }

  @Override
  public void greet(SocketChannel channel) throws IOException {
    Hello hello = Hello.newBuilder().setProtocolVersion(Protocol.VERSION).build();
    Request request = Request.newBuilder().setId(1).setHello(hello).build();
    channel.write(ByteBuffer.wrap(Frames.encode(request)));
    Reply reply = Reply.parseFrom(Frames.read(Channels.newInputStream(channel), MAX_MESSAGE_BYTES));
    if (!reply.hasWelcome()) {
      throw refused(reply);
    }
  }

  @Override
  public void encode(Script script, int slot, ByteBuffer out) {
    int batchBytes = sync ? 2 : 0;
    for (int op = 0; op < script.length(); op++) {
      batchBytes += 2 + opBytes(script.kind(op));
    }
    int start = out.position();
    putVarint(out.putInt(0).put(ID), slot + 1);
    putVarint(out.put(REQUEST_BATCH), batchBytes);
    for (int op = 0; op < script.length(); op++) {
      Script.Kind kind = script.kind(op);
      out.put(BATCH_OP).put((byte) opBytes(kind)).put(OP_KIND).put((byte) code(kind));
      out.put(OP_NAME).put((byte) 1).put((byte) MAP.charAt(0));
      out.put(OP_KEY).put((byte) Long.BYTES).putLong(script.key(op));
      if (kind == Script.Kind.INSERT) {
        out.put(OP_VALUE).put((byte) Long.BYTES).putLong(script.value(op));
      }
    }
    if (sync) {
      out.put(BATCH_SYNC).put((byte) 1);
    }
    out.putInt(start, out.position() - start - Frames.PREFIX_BYTES);
  }

  @Override
  public int decode(ByteBuffer in, Script[] slots) throws IOException {
    int start = in.position() + Frames.PREFIX_BYTES;
    if (start > in.limit()) {
      return INCOMPLETE;
    }
    int end = start + Frames.checkLength(in.getInt(in.position()), MAX_MESSAGE_BYTES);
    if (end > in.limit()) {
      return INCOMPLETE;
    }
    int id = 0;
    int batchAt = -1;
    for (in.position(start); in.position() < end; ) {
      int tag = varint(in);
      if (tag == ID) {
        id = varint(in);
      } else {
        batchAt = tag == REPLY_BATCH ? in.position() : batchAt;
        skip(in, tag);
      }
    }
    if (batchAt < 0 || id < 1 || id > slots.length) {
      throw refused(Reply.parseFrom(in.slice(start, end - start)));
    }
    checkResults(in.position(batchAt), slots[id - 1]);
    in.position(end);
    return id - 1;
  }

  @Override
  public long growth() {
    return growth;
  }

  private void checkResults(ByteBuffer in, Script script) {
    int op = 0;
    for (int end = endOfField(in); in.position() < end; ) {
      int tag = varint(in);
      if (tag == BATCH_RESULT && op++ < script.length()) {
        checkResult(in, script, op - 1);
      } else {
        skip(in, tag);
      }
    }
    BenchFailure.expect("the number of results", script.length(), op);
  }

  private void checkResult(ByteBuffer in, Script script, int op) {
    for (int end = endOfField(in); in.position() < end; ) {
      int tag = varint(in);
      if (tag == RESULT_APPLIED) {
        growth += (long) varint(in) * script.kind(op).growth();
      } else if (tag == RESULT_VALUE) {
        BenchFailure.expect("a value's length", Long.BYTES, varint(in));
        script.checkRead(op, in.getLong());
      } else {
        skip(in, tag);
      }
    }
  }

  private static BenchFailure refused(Reply reply) {
    return new BenchFailure(
        "txkv answered " + reply.getFailure().getCode() + ": " + reply.getFailure().getMessage());
  }

  private static int opBytes(Script.Kind kind) {
    return BARE_OP_BYTES + (kind == Script.Kind.INSERT ? VALUE_FIELD_BYTES : 0);
  }

  private static int code(Script.Kind kind) {
    return switch (kind) {
      case GET -> OpKind.OP_KIND_GET_VALUE;
      case INSERT -> OpKind.OP_KIND_INSERT_VALUE;
      case REMOVE -> OpKind.OP_KIND_REMOVE_VALUE;
    };
  }

  private static void skip(ByteBuffer in, int tag) {
    switch (tag & 7) {
      case VARINT -> varint(in);
      case FIXED64 -> in.getLong();
      case SIZED -> in.position(endOfField(in));
      default -> throw new BenchFailure("txkv sent a field with the tag " + tag);
    }
  }

  private static int endOfField(ByteBuffer in) {
    int lengthBytes = varint(in);
    return in.position() + lengthBytes;
  }

  private static int varint(ByteBuffer in) {
    int value = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = in.get();
      value |= (next & 0x7f) << shift;
      if (next >= 0) {
        return value;
      }
    }
  }

  private static void putVarint(ByteBuffer out, int value) {
    int rest = value;
    for (; rest > 0x7f; rest >>>= 7) {
      out.put((byte) (rest | 0x80));
    }
    out.put((byte) rest);
  }
}
