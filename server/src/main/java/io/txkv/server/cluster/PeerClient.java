package io.txkv.server.cluster;

import io.txkv.server.config.Peers;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Enumeration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.apache.ratis.grpc.GrpcUtil;
import org.apache.ratis.thirdparty.io.grpc.CallOptions;
import org.apache.ratis.thirdparty.io.grpc.ClientCall;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.MethodDescriptor;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.thirdparty.io.grpc.Status.Code;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.ClientCalls;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;
import org.apache.ratis.thirdparty.io.netty.channel.EventLoop;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslContext;
import org.apache.ratis.util.NettyUtils;
import org.jspecify.annotations.Nullable;

/**
 * Calls other nodes. A failure is an unchecked exception.
 *
 * <p>A call that gets no answer gives up its connection, and the next one looks the address up and
 * connects afresh. So neither a connection that has gone silent nor gRPC's back-off, which grows to
 * minutes while a node is down, outlasts one call.
 */
final class PeerClient implements AutoCloseable {
  /** Reads an image to its end. */
  interface ImageReader<T> {
    T read(InputStream image) throws IOException;
  }

  /** How long to wait after a call to another node has failed. */
  static final Duration RETRY_PAUSE = Duration.ofSeconds(1);

  private static final Duration GREETING_PATIENCE = Duration.ofSeconds(2);
  private static final Duration CHANGE_PATIENCE = Duration.ofMinutes(1);

  private final @Nullable SslContext tls;
  private final Map<String, ManagedChannel> channels = new HashMap<>();
  private final Set<ManagedChannel> givenUp = new HashSet<>();
  private boolean closed;

  PeerClient(@Nullable GrpcTlsConfig tls) {
    this.tls = tls == null ? null : GrpcUtil.buildSslContextForClient(tls);
  }

  CompletableFuture<Greeting> greet(String address) {
    return call(address, PeerProtocol.GREET, new byte[0], GREETING_PATIENCE)
        .thenApply(reply -> Greeting.from(Fields.decode(reply)));
  }

  /** Greets these nodes, and returns the answers by the id that each address is listed under. */
  CompletableFuture<SortedMap<String, Greeting>> greetAll(
      Peers nodes, BiConsumer<String, Throwable> onSilence) {
    SortedMap<String, Greeting> answers = new ConcurrentSkipListMap<>();
    List<CompletableFuture<?>> calls = new ArrayList<>();
    nodes
        .addressById()
        .forEach(
            (id, address) ->
                calls.add(
                    greet(address)
                        .thenAccept(greeting -> answers.put(id, greeting))
                        .exceptionally(
                            failure -> {
                              onSilence.accept(id, failure);
                              return null;
                            })));
    return CompletableFuture.allOf(calls.toArray(CompletableFuture<?>[]::new))
        .thenApply(done -> answers);
  }

  /** Asks the leader to retire or admit this node, and waits until it has. */
  void change(
      String leaderAddress, MethodDescriptor<byte[], byte[]> change, String cluster, Identity own) {
    Fields request =
        new Fields()
            .with("cluster", cluster)
            .with("node", own.node())
            .with("address", own.listed().addressOf(own.node()));
    Futures.join(call(leaderAddress, change, request.encode(), CHANGE_PATIENCE));
  }

  /** Reads an image. An {@link IOException} is the reader's own failure, which a retry repeats. */
  <T> T fetchImage(String address, String cluster, long leastIndex, ImageReader<T> reader)
      throws IOException {
    byte[] request = new Fields().with("cluster", cluster).with("index", leastIndex).encode();
    ClientCall<byte[], byte[]> call =
        channel(address).newCall(PeerProtocol.IMAGE, CallOptions.DEFAULT);
    try {
      return reader.read(joined(ClientCalls.blockingServerStreamingCall(call, request)));
    } finally {
      call.cancel("the image has been read", null);
    }
  }

  /** Lets go of the connections to all but these addresses, once their calls have ended. */
  synchronized void retain(Collection<String> addresses) {
    Map.copyOf(channels)
        .forEach(
            (address, channel) -> {
              if (!addresses.contains(address)) {
                giveUp(address, channel);
              }
            });
  }

  /** Ends all calls. */
  @Override
  public synchronized void close() {
    closed = true;
    givenUp.addAll(channels.values());
    List.copyOf(givenUp).forEach(ManagedChannel::shutdownNow);
  }

  /** Makes a call with one request and one reply. */
  <Q, R> CompletableFuture<R> call(
      String address, MethodDescriptor<Q, R> method, Q request, Duration patience) {
    try {
      ManagedChannel channel = channel(address);
      return callOn(channel, method, request, patience)
          .whenComplete(
              (reply, failure) -> {
                if (failure != null && Status.fromThrowable(failure).getCode() != Code.ABORTED) {
                  giveUp(address, channel); // ABORTED is a node's own refusal.
                }
              });
    } catch (RuntimeException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  /** Sends one request on a connection of the caller's, and returns the first reply. */
  static <Q, R> CompletableFuture<R> callOn(
      ManagedChannel channel, MethodDescriptor<Q, R> method, Q request, Duration patience) {
    CompletableFuture<R> reply = new CompletableFuture<>();
    CallOptions options =
        CallOptions.DEFAULT.withDeadlineAfter(patience.toMillis(), TimeUnit.MILLISECONDS);
    ClientCalls.asyncServerStreamingCall(
        channel.newCall(method, options),
        request,
        new StreamObserver<>() {
          @Override
          public void onNext(R message) {
            reply.complete(message);
          }

          @Override
          public void onError(Throwable failure) {
            reply.completeExceptionally(failure);
          }

          @Override
          public void onCompleted() {
            reply.completeExceptionally(new IOException("the node sent no reply"));
          }
        });
    return reply;
  }

  /** Returns a connection of the caller's own, whose replies are handled on its event loop. */
  ManagedChannel connect(String address, EventLoop loop) {
    return builder(address)
        .eventLoopGroup(loop)
        .channelType(NettyUtils.getSocketChannelClass(loop.parent()))
        .directExecutor()
        .build();
  }

  /** Calls that are under way, such as an image, go on. */
  private synchronized void giveUp(String address, ManagedChannel channel) {
    channels.remove(address, channel);
    channel.shutdown();
    givenUp.removeIf(ManagedChannel::isTerminated);
    givenUp.add(channel);
  }

  private synchronized ManagedChannel channel(String address) {
    if (closed) {
      throw new IllegalStateException("this node is stopping");
    }
    return channels.computeIfAbsent(address, unknown -> builder(unknown).build());
  }

  private NettyChannelBuilder builder(String address) {
    NettyChannelBuilder builder =
        NettyChannelBuilder.forTarget("dns:///" + address.replace("[", "%5B").replace("]", "%5D"))
            .proxyDetector(target -> null)
            .disableRetry()
            .flowControlWindow(PeerProtocol.WINDOW_BYTES)
            .keepAliveTime(PeerProtocol.KEEP_ALIVE_SECONDS, TimeUnit.SECONDS)
            .keepAliveTimeout(PeerProtocol.KEEP_ALIVE_SECONDS, TimeUnit.SECONDS);
    return tls == null ? builder.usePlaintext() : builder.sslContext(tls);
  }

  @SuppressWarnings("JdkObsolete") // SequenceInputStream takes nothing newer.
  private static InputStream joined(Iterator<byte[]> chunks) {
    return new SequenceInputStream(
        new Enumeration<InputStream>() {
          @Override
          public boolean hasMoreElements() {
            return chunks.hasNext();
          }

          @Override
          public InputStream nextElement() {
            return new ByteArrayInputStream(chunks.next());
          }
        });
  }
}
