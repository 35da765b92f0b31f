package io.txkv.server.cluster;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.apache.ratis.grpc.GrpcUtil;
import org.apache.ratis.thirdparty.io.grpc.Metadata;
import org.apache.ratis.thirdparty.io.grpc.Server;
import org.apache.ratis.thirdparty.io.grpc.ServerCall;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyServerBuilder;
import org.apache.ratis.thirdparty.io.netty.channel.EventLoopGroup;
import org.apache.ratis.thirdparty.io.netty.util.concurrent.DefaultThreadFactory;
import org.apache.ratis.util.NettyUtils;
import org.jspecify.annotations.Nullable;

/**
 * Listens at the peer port. Raft's calls run on its one event loop, which saves a hand-off and
 * keeps a vote from slipping between the check of an append and its write. The calls of {@link
 * PeerProtocol} may block, and get threads of their own.
 */
final class PeerServer implements AutoCloseable {
  private static final int MOST_MESSAGE_BYTES = 64 << 20;
  private static final long CLOSING_SECONDS = 5;

  private final InetSocketAddress address;
  private final NettyServerBuilder builder;
  private final ExecutorService blocking =
      Executors.newCachedThreadPool(new DefaultThreadFactory("txkv-cluster-peer-call", true));
  private @Nullable EventLoopGroup loop;
  private @Nullable Server server;

  PeerServer(
      InetSocketAddress address, @Nullable GrpcTlsConfig tls, ServerServiceDefinition... services) {
    this.address = address;
    builder =
        NettyServerBuilder.forAddress(address)
            .sslContext(GrpcUtil.buildSslContextForServer(tls))
            .maxInboundMessageSize(MOST_MESSAGE_BYTES)
            .flowControlWindow(PeerProtocol.WINDOW_BYTES)
            .permitKeepAliveTime(PeerProtocol.KEEP_ALIVE_SECONDS / 2, TimeUnit.SECONDS)
            // Frees what a connection holds after its other end has given it up in silence.
            .keepAliveTime(3 * PeerProtocol.KEEP_ALIVE_SECONDS, TimeUnit.SECONDS)
            .directExecutor()
            .callExecutor(this::executorFor);
    for (ServerServiceDefinition service : services) {
      builder.addService(service);
    }
  }

  InetSocketAddress address() {
    return address;
  }

  synchronized void start() throws IOException {
    EventLoopGroup group = PeerProtocol.newLoop("listener");
    loop = group;
    builder.bossEventLoopGroup(group).workerEventLoopGroup(group);
    server = builder.channelType(NettyUtils.getServerChannelClass(group)).build().start();
  }

  /** Ends all calls. It interrupts none, since that would close the store's files. */
  @Override
  public synchronized void close() {
    try {
      if (server != null) {
        server.shutdownNow().awaitTermination(CLOSING_SECONDS, TimeUnit.SECONDS);
      }
      blocking.shutdown();
      blocking.awaitTermination(CLOSING_SECONDS, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    if (loop != null) {
      loop.shutdownGracefully(0, CLOSING_SECONDS, TimeUnit.SECONDS)
          .awaitUninterruptibly(CLOSING_SECONDS, TimeUnit.SECONDS);
    }
  }

  private @Nullable Executor executorFor(ServerCall<?, ?> call, Metadata headers) {
    return PeerProtocol.SERVICE.equals(call.getMethodDescriptor().getServiceName())
        ? blocking
        : null;
  }
}
