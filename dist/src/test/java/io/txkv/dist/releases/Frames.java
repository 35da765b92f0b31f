package io.txkv.dist.releases;

import com.google.protobuf.Message;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;

/** A connection that sends requests as given, and sorts the replies by their request. */
final class Frames implements AutoCloseable {
  private static final int PATIENCE_MILLIS = 120_000;

  private final Schema schema;
  private final Socket socket;
  private final DataInputStream in;
  private final Map<Long, Queue<byte[]>> unread = new HashMap<>();

  Frames(Schema schema, int port) throws IOException {
    this.schema = schema;
    socket = new Socket(InetAddress.getLoopbackAddress(), port);
    socket.setSoTimeout(PATIENCE_MILLIS);
    in = new DataInputStream(socket.getInputStream());
  }

  void send(byte[] request) throws IOException {
    ByteBuffer frame = ByteBuffer.allocate(Integer.BYTES + request.length);
    socket.getOutputStream().write(frame.putInt(request.length).put(request).array());
  }

  /** Returns the next reply to a request, passing over those whose number is not fixed. */
  byte[] receive(long id) throws IOException {
    while (unreadOf(id).isEmpty()) {
      byte[] bytes = in.readNBytes(in.readInt());
      Message reply = schema.reply(bytes);
      if (!has(reply, "watch", "progress") && !has(reply, "backup", "chunk")) {
        unreadOf((Long) Schema.field(reply, "id")).add(bytes);
      }
    }
    return unreadOf(id).remove();
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }

  private Queue<byte[]> unreadOf(long id) {
    return unread.computeIfAbsent(id, unused -> new ArrayDeque<>());
  }

  private static boolean has(Message reply, String body, String event) {
    Message inner = (Message) Schema.field(reply, body);
    return inner.hasField(inner.getDescriptorForType().findFieldByName(event));
  }
}
