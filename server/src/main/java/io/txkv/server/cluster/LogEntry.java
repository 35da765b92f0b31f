package io.txkv.server.cluster;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import io.txkv.store.Batch;
import io.txkv.store.Op;
import io.txkv.store.Replica.Quota;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * One entry of the replicated log: batches that write, and all else that their effects depend on.
 * Numbers are varints, and {@link OpCodec} has the operations.
 *
 * <pre>
 * entry = format, time, in format 2 the clock offset, live-bytes quota, index-bytes quota, retention, batch...
 * batch = optional idempotency key, age, count, waiting op..., count, op...
 * </pre>
 *
 * Format 2 is written only while the leader's time is ahead of its wall clock.
 */
record LogEntry(
    long timeMillis,
    long clockOffsetMillis,
    Quota quota,
    long retentionMillis,
    List<Batch> batches) {
  static final int FORMAT = 2;

  /** The protocol revision from which nodes read format 2. */
  static final int REVISION_WITH_OFFSET = 1;

  /** Encodes an entry, one batch at a time. */
  static final class Writer {
    private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    private final CodedOutputStream out = CodedOutputStream.newInstance(bytes);
    private final OpCodec.Writer ops = new OpCodec.Writer(out);

    Writer(long timeMillis, long clockOffsetMillis, Quota quota, long retentionMillis) {
      try {
        if (clockOffsetMillis == 0) {
          ops.number(1).number(timeMillis);
        } else {
          ops.number(FORMAT).number(timeMillis).number(clockOffsetMillis);
        }
        ops.number(quota.liveBytes());
        ops.number(quota.indexBytes()).number(retentionMillis);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    void add(Batch batch) {
      try {
        ops.optional(batch.idempotencyKey());
        ops.number(batch.ageMillis()).number(batch.waitingOps().size());
        for (int waiting : batch.waitingOps()) {
          out.writeUInt32NoTag(waiting);
        }
        out.writeUInt32NoTag(batch.ops().size());
        for (Op op : batch.ops()) {
          ops.write(op);
        }
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    int sizeBytes() {
      return out.getTotalBytesWritten();
    }

    byte[] finish() {
      try {
        out.flush();
        return bytes.toByteArray();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  static LogEntry decode(ByteBuffer encoded) throws IOException {
    CodedInputStream in = CodedInputStream.newInstance(encoded);
    long format = in.readUInt64();
    if (format < 1 || format > FORMAT) {
      throw new IOException(
          "the log has an entry of format %d, and this txkv knows only up to %d: upgrade this node"
              .formatted(format, FORMAT));
    }
    long timeMillis = in.readUInt64();
    long clockOffsetMillis = format == 1 ? 0 : in.readUInt64();
    Quota quota = new Quota(in.readUInt64(), in.readUInt64());
    long retentionMillis = in.readUInt64();
    OpCodec.Reader reader = new OpCodec.Reader(in);
    List<Batch> batches = new ArrayList<>();
    while (!in.isAtEnd()) {
      byte[] key = reader.optional();
      long ageMillis = in.readUInt64();
      List<Integer> waiting = new ArrayList<>(0);
      for (int left = in.readUInt32(); left > 0; left--) {
        waiting.add(in.readUInt32());
      }
      List<Op> ops = new ArrayList<>();
      for (int left = in.readUInt32(); left > 0; left--) {
        ops.add(reader.read());
      }
      batches.add(new Batch(ops, key, ageMillis, waiting));
    }
    return new LogEntry(timeMillis, clockOffsetMillis, quota, retentionMillis, batches);
  }
}
