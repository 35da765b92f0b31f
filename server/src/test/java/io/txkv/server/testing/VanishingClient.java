package io.txkv.server.testing;

import static io.txkv.server.testing.Fixture.eventually;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.netty.channel.epoll.Epoll;
import io.netty.channel.unix.Socket;
import io.txkv.proto.Frames;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;

/**
 * A client on loopback that can fall silent as if its cable were pulled. It demands a time to live
 * that no packet has, so the kernel drops all that comes for this one socket and answers nothing.
 */
public final class VanishingClient implements AutoCloseable {
  private static final int IPPROTO_IP = 0;
  private static final int IP_MINTTL = 21;
  private static final int IPPROTO_TCP = 6;
  private static final int TCP_QUICKACK = 12;

  private final Socket socket;
  private long lastId;

  public VanishingClient(int port) throws IOException {
    assumeTrue(Epoll.isAvailable(), "needs Linux");
    socket = Socket.newSocketStream();
    if (!socket.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port))) {
      eventually(socket::finishConnect);
    }
  }

  public void send(Request.Builder request) throws IOException {
    sendBytes(Frames.encode(request.setId(++lastId).build()));
  }

  public void sendBytes(byte[] bytes) throws IOException {
    socket.write(ByteBuffer.allocateDirect(bytes.length).put(bytes), 0, bytes.length);
  }

  public Reply read() throws IOException {
    return Reply.parseFrom(readBytes(readBytes(Frames.PREFIX_BYTES).getInt()));
  }

  public ByteBuffer readBytes(int count) {
    ByteBuffer bytes = ByteBuffer.allocateDirect(count);
    eventually(
        () -> {
          int read = Math.max(0, socket.read(bytes, bytes.position(), count));
          return !bytes.position(bytes.position() + read).hasRemaining();
        });
    return bytes.flip();
  }

  public void call(Request.Builder request) throws IOException {
    send(request);
    read();
  }

  /** Falls silent. All that it sent must have been answered, or it would go on resending that. */
  public void vanish() throws IOException {
    socket.setIntOpt(IPPROTO_TCP, TCP_QUICKACK, 1); // Sends any acknowledgement that it owes.
    socket.setIntOpt(IPPROTO_IP, IP_MINTTL, 255);
  }

  public void reappear() throws IOException {
    socket.setIntOpt(IPPROTO_IP, IP_MINTTL, 0);
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
