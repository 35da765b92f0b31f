package io.txkv.server.cluster;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.concurrent.ThreadFactory;
import org.apache.ratis.thirdparty.io.grpc.MethodDescriptor;
import org.apache.ratis.thirdparty.io.grpc.MethodDescriptor.MethodType;
import org.apache.ratis.thirdparty.io.netty.channel.EventLoopGroup;
import org.apache.ratis.thirdparty.io.netty.channel.epoll.Epoll;
import org.apache.ratis.thirdparty.io.netty.channel.epoll.EpollEventLoopGroup;
import org.apache.ratis.thirdparty.io.netty.channel.nio.NioEventLoopGroup;
import org.apache.ratis.thirdparty.io.netty.util.concurrent.DefaultThreadFactory;

/** The gRPC calls between nodes besides Raft's, on the same port. Requests are {@link Fields}. */
final class PeerProtocol {
  static final String SERVICE = "txkv.cluster.v1.Peer";

  /** Returns a {@link Greeting}. */
  static final MethodDescriptor<byte[], byte[]> GREET = method("Greet", MethodType.UNARY);

  /** Streams a backup image of {@code cluster} that covers entry {@code index}. */
  static final MethodDescriptor<byte[], byte[]> IMAGE =
      method("Image", MethodType.SERVER_STREAMING);

  /** Has the leader of {@code cluster} remove {@code node}, if that is a member. */
  static final MethodDescriptor<byte[], byte[]> RETIRE = method("Retire", MethodType.UNARY);

  /** Has the leader of {@code cluster} add {@code node} at {@code address}. */
  static final MethodDescriptor<byte[], byte[]> ADMIT = method("Admit", MethodType.UNARY);

  /** How often a node that waits for an answer checks that the other is still there. */
  static final long KEEP_ALIVE_SECONDS = 10;

  /** How much may be on its way in one stream. Being fixed, it needs no pings to tune it. */
  static final int WINDOW_BYTES = 1 << 20;

  private static final class Bytes implements MethodDescriptor.Marshaller<byte[]> {
    @Override
    public InputStream stream(byte[] message) {
      return new ByteArrayInputStream(message);
    }

    @Override
    public byte[] parse(InputStream message) {
      try {
        return message.readAllBytes();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  private PeerProtocol() {}

  /** Returns an event loop of one thread, for connections between nodes. */
  static EventLoopGroup newLoop(String purpose) {
    ThreadFactory threads = new DefaultThreadFactory("txkv-cluster-" + purpose, true);
    return Epoll.isAvailable()
        ? new EpollEventLoopGroup(1, threads)
        : new NioEventLoopGroup(1, threads);
  }

  private static MethodDescriptor<byte[], byte[]> method(String name, MethodType type) {
    return MethodDescriptor.newBuilder(new Bytes(), new Bytes())
        .setFullMethodName(SERVICE + "/" + name)
        .setType(type)
        .build();
  }
}
