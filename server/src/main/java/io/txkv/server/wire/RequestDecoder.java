package io.txkv.server.wire;

import static com.google.protobuf.WireFormat.WIRETYPE_LENGTH_DELIMITED;
import static com.google.protobuf.WireFormat.WIRETYPE_VARINT;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.WireFormat;
import io.txkv.proto.Batch;
import io.txkv.proto.Protocol;
import io.txkv.proto.Receipt;
import io.txkv.proto.Request;
import io.txkv.server.backend.BatchRequest;
import io.txkv.server.backend.Refusal;
import io.txkv.store.Op;
import io.txkv.store.OpType;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * Decodes frames, for one thread. A batch goes straight into the engine's operations, and its
 * limits are checked before the memory that they guard is taken. Within a batch an unknown field is
 * refused rather than skipped, because it may be a condition that the client relies on.
 *
 * <p>With this and {@link OpDecoder} the server commits about 15% more batches than with the
 * generated parser (the paper's 2:1:1 mix, 16 connections, pipeline 32, on 2 cores).
 */
public final class RequestDecoder {
  /** Other requests become message objects, which can take many times the size of their frame. */
  private static final int MAX_OTHER_REQUEST_BYTES = 256 << 10;

  private static final int MAX_RECEIPTS = 10_000;
  private static final int MAX_RECEIPT_BYTES = 64;
  private static final int HEAP_BYTES_PER_OP = 96;

  private static final int ID = Request.ID_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  private static final int BATCH = Request.BATCH_FIELD_NUMBER << 3 | WIRETYPE_LENGTH_DELIMITED;
  private static final int OP = Batch.OPS_FIELD_NUMBER << 3 | WIRETYPE_LENGTH_DELIMITED;
  private static final int SYNC = Batch.SYNC_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  private static final int RECEIPT = Batch.RECEIPTS_FIELD_NUMBER << 3 | WIRETYPE_LENGTH_DELIMITED;
  private static final int KEY =
      Batch.IDEMPOTENCY_KEY_FIELD_NUMBER << 3 | WIRETYPE_LENGTH_DELIMITED;
  private static final int AGE = Batch.FIRST_ATTEMPT_AGE_MS_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  private static final int WAITED = Batch.WAITED_MS_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  private static final int STALE = Batch.STALE_READ_FIELD_NUMBER << 3 | WIRETYPE_VARINT;

  /** How long the dequeue with index {@code op} asks to wait. */
  private record Wait(int op, long millis) {}

  private final OpDecoder opDecoder = new OpDecoder();

  /** Decodes the message of one frame. It throws nothing, and keeps no hold of {@code bytes}. */
  public Decoded decode(byte[] bytes, int offset, int lengthBytes) {
    long id = 0;
    try {
      CodedInputStream in = CodedInputStream.newInstance(bytes, offset, lengthBytes);
      int batchOffset = -1;
      int batchBytes = 0;
      int otherFields = 0;
      for (int tag = in.readTag(); tag != 0; tag = in.readTag()) {
        if (tag == ID) {
          id = in.readUInt64();
        } else if (tag == BATCH && batchOffset < 0) {
          batchBytes = in.readRawVarint32();
          batchOffset = offset + in.getTotalBytesRead();
          in.skipRawBytes(batchBytes);
        } else {
          otherFields++;
          skip(in, tag);
        }
      }
      if (id == 0) {
        throw Refusal.badRequest("a request needs an id other than 0");
      } else if (batchOffset < 0) {
        return decodeOther(id, bytes, offset, lengthBytes);
      } else if (otherFields > 0) {
        throw Refusal.badRequest("a request with a batch can have nothing else but its id");
      }
      return decodeBatch(id, bytes, batchOffset, batchBytes);
    } catch (IOException e) {
      return new Decoded.Invalid(id, Refusal.badRequest("the frame is not a well-formed request"));
    } catch (Refusal refusal) {
      return new Decoded.Invalid(id, refusal);
    }
  }

  private static Decoded decodeOther(long id, byte[] bytes, int offset, int lengthBytes)
      throws IOException {
    if (lengthBytes > MAX_OTHER_REQUEST_BYTES) {
      throw Refusal.tooLarge("only a batch may be over " + MAX_OTHER_REQUEST_BYTES + " bytes");
    }
    return new Decoded.Other(id, Request.parser().parseFrom(bytes, offset, lengthBytes));
  }

  private Decoded decodeBatch(long id, byte[] bytes, int offset, int lengthBytes)
      throws IOException {
    if (lengthBytes > 2 * Protocol.MAX_OPS) { // No operation takes less than two bytes.
      checkOpCount(CodedInputStream.newInstance(bytes, offset, lengthBytes));
    }
    CodedInputStream in = CodedInputStream.newInstance(bytes, offset, lengthBytes);
    List<Op> ops = new ArrayList<>();
    List<Receipt> receipts = List.of();
    List<Wait> waits = List.of();
    byte[] key = null;
    long ageMillis = 0;
    long waitedMillis = 0;
    boolean writes = false;
    boolean sync = false;
    boolean staleRead = false;
    for (int tag = in.readTag(); tag != 0; tag = in.readTag()) {
      switch (tag) {
        case OP -> {
          Op op = opDecoder.decode(in, bytes, offset, ops.size());
          ops.add(op);
          writes = writes || OpType.of(op).writes();
          if (opDecoder.waitMillis() > 0) {
            waits = append(waits, new Wait(ops.size() - 1, opDecoder.waitMillis()));
          }
        }
        case RECEIPT -> receipts = append(receipts, readReceipt(in, receipts.size()));
        case KEY -> key = readIdempotencyKey(in);
        case SYNC -> sync = in.readBool();
        case AGE -> ageMillis = OpDecoder.readMillis(in);
        case WAITED -> waitedMillis = OpDecoder.readMillis(in);
        case STALE -> staleRead = in.readBool();
        default -> throw Refusal.badRequest(unknownField("a batch", tag));
      }
    }
    key = key == null || key.length == 0 ? null : key;
    int weightBytes = lengthBytes + HEAP_BYTES_PER_OP * (2 + ops.size() + receipts.size());
    List<Integer> waitingOps = List.of();
    List<Long> waitMillis = List.of();
    for (Wait wait : waits) {
      if (wait.millis > waitedMillis) {
        waitingOps = append(waitingOps, wait.op);
        waitMillis = append(waitMillis, wait.millis - waitedMillis);
      }
    }
    var batch = new io.txkv.store.Batch(ops, key, ageMillis, waitingOps);
    writes |= key != null;
    var request = new BatchRequest(id, batch, writes, sync, staleRead, waitMillis, weightBytes);
    return new Decoded.Transaction(id, request, receipts);
  }

  static String unknownField(String where, int tag) {
    return "this server knows no such field " + WireFormat.getTagFieldNumber(tag) + " of " + where;
  }

  private static void checkOpCount(CodedInputStream in) throws IOException {
    int count = 0;
    for (int tag = in.readTag(); tag != 0; tag = in.readTag()) {
      if (tag == OP && ++count > Protocol.MAX_OPS) {
        throw Refusal.tooLarge("a batch can have at most " + Protocol.MAX_OPS + " operations");
      }
      skip(in, tag);
    }
  }

  private static Receipt readReceipt(CodedInputStream in, int index) throws IOException {
    int lengthBytes = in.readRawVarint32();
    if (index == MAX_RECEIPTS) {
      throw Refusal.tooLarge("a batch can have at most " + MAX_RECEIPTS + " receipts");
    } else if (lengthBytes > MAX_RECEIPT_BYTES) {
      throw Refusal.badRequest("a receipt is only a run and an epoch");
    }
    return Receipt.parseFrom(in.readRawBytes(lengthBytes));
  }

  private static byte[] readIdempotencyKey(CodedInputStream in) throws IOException {
    int lengthBytes = in.readRawVarint32();
    if (lengthBytes > Protocol.MAX_KEY_BYTES) {
      throw Refusal.tooLarge("the idempotency key is over " + Protocol.MAX_KEY_BYTES + " bytes");
    }
    return in.readRawBytes(lengthBytes);
  }

  private static void skip(CodedInputStream in, int tag) throws IOException {
    if (!in.skipField(tag)) {
      throw new IOException("a group ends that never began");
    }
  }

  /** Adds to a list that stays the shared empty one for as long as it can. */
  private static <T> List<T> append(List<T> list, T element) {
    List<T> grown = list.isEmpty() ? new ArrayList<>(2) : list;
    grown.add(element);
    return grown;
  }
}
