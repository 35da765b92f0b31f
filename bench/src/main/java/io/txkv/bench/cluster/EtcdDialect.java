package io.txkv.bench.cluster;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.wire.Dialect;
import io.txkv.bench.workload.Script;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.HashMap;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/**
 * A transaction as one call of etcd's {@code KV/Txn}, in just enough HTTP/2 that the generator
 * takes as little of the processors as it does for txkv. Requests in flight stay within the
 * server's first window, so that is not tracked.
 */
final class EtcdDialect implements Dialect {
  private static final byte[] PREFACE = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n".getBytes(US_ASCII);
  private static final int FRAME_HEADER_BYTES = 9;
  private static final int GRPC_PREFIX_BYTES = 5;
  private static final int WINDOW_BYTES = 1 << 30;

  private static final int DATA = 0;
  private static final int HEADERS = 1;
  private static final int RESET = 3;
  private static final int SETTINGS = 4;
  private static final int PING = 6;
  private static final int GO_AWAY = 7;
  private static final int WINDOW_UPDATE = 8;
  private static final int END_STREAM = 1;
  private static final int ACK = 1;
  private static final int END_HEADERS = 4;

  /** HPACK: POST and http from the static table, then the four that the first call entered. */
  private static final byte[] KNOWN_HEADERS = HexFormat.of().parseHex("8386c1c0bfbe");

  private final EtcdTxn txn = new EtcdTxn();
  private final Map<Integer, Integer> slotByStream = new HashMap<>();
  private final Set<Integer> answered = new HashSet<>();

  /** Acknowledgements, which go out with the next request. */
  private final ByteBuffer owed = ByteBuffer.allocate(1024);

  private int nextStream = 1;
  private int receivedBytes;

  @Override
  public void greet(SocketChannel channel) throws IOException {
    ByteBuffer out = ByteBuffer.allocate(64).put(PREFACE);
    frame(out, 0, SETTINGS, 0, 0);
    frame(out, Integer.BYTES, WINDOW_UPDATE, 0, 0).putInt(WINDOW_BYTES);
    channel.write(out.flip());
  }

  @Override
  public void encode(Script script, int slot, ByteBuffer out) {
    out.put(owed.flip());
    owed.clear();
    byte[] headers = nextStream == 1 ? firstHeaders() : KNOWN_HEADERS;
    byte[] request = EtcdTxn.encode(script);
    frame(out, headers.length, HEADERS, END_HEADERS, nextStream).put(headers);
    frame(out, GRPC_PREFIX_BYTES + request.length, DATA, END_STREAM, nextStream);
    out.put((byte) 0).putInt(request.length).put(request);
    slotByStream.put(nextStream, slot);
    nextStream += 2;
  }

  @Override
  public int decode(ByteBuffer in, Script[] slots) throws IOException {
    while (in.remaining() >= FRAME_HEADER_BYTES) {
      int lengthBytes = in.getInt(in.position()) >>> Byte.SIZE;
      if (in.remaining() < FRAME_HEADER_BYTES + lengthBytes) {
        break;
      }
      int type = in.getInt() & 0xff;
      int flags = in.get();
      int stream = in.getInt();
      ByteBuffer body = in.slice(in.position(), lengthBytes);
      in.position(in.position() + lengthBytes);
      if (type == DATA) {
        txn.check(
            body.position(GRPC_PREFIX_BYTES),
            slots[Objects.requireNonNull(slotByStream.get(stream))]);
        answered.add(stream);
        widenWindow(lengthBytes);
      } else if (type == HEADERS && (flags & END_STREAM) != 0 && answered.remove(stream)) {
        return Objects.requireNonNull(slotByStream.remove(stream));
      } else if ((type == HEADERS && (flags & END_STREAM) != 0)
          || type == RESET
          || type == GO_AWAY) {
        throw new BenchFailure("etcd refused a transaction");
      } else if ((type == SETTINGS || type == PING) && (flags & ACK) == 0) {
        ByteBuffer echo = type == PING ? body : body.limit(0);
        frame(owed, echo.remaining(), type, ACK, 0).put(echo);
      }
    }
    return INCOMPLETE;
  }

  @Override
  public long growth() {
    return txn.growth();
  }

  private void widenWindow(int usedBytes) {
    receivedBytes += usedBytes;
    if (receivedBytes >= WINDOW_BYTES / 2) {
      frame(owed, Integer.BYTES, WINDOW_UPDATE, 0, 0).putInt(receivedBytes);
      receivedBytes = 0;
    }
  }

  /** Enters the path, the authority, the content type and "te" in the server's table. */
  private static byte[] firstHeaders() {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(KNOWN_HEADERS, 0, 2);
    indexed(out, 4, "/etcdserverpb.KV/Txn");
    indexed(out, 1, "localhost");
    indexed(out, 31, "application/grpc");
    indexed(out, 0, "te", "trailers");
    return out.toByteArray();
  }

  private static void indexed(ByteArrayOutputStream out, int staticName, String... literals) {
    out.write(0x40 | staticName);
    for (String literal : literals) {
      out.write(literal.length());
      out.writeBytes(literal.getBytes(US_ASCII));
    }
  }

  private static ByteBuffer frame(
      ByteBuffer out, int lengthBytes, int type, int flags, int stream) {
    return out.putInt(lengthBytes << Byte.SIZE | type).put((byte) flags).putInt(stream);
  }
}
