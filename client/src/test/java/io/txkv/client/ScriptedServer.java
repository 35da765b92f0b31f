package io.txkv.client;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.txkv.proto.BatchResult;
import io.txkv.proto.Failure;
import io.txkv.proto.FailureCode;
import io.txkv.proto.Frames;
import io.txkv.proto.Protocol;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import io.txkv.proto.Welcome;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLServerSocket;

/** A loopback server that shakes hands by itself and leaves every later reply to the test. */
final class ScriptedServer implements AutoCloseable {
  private static final int PATIENCE_SECONDS = 30;

  private final ServerSocket listener;
  private final BlockingQueue<Peer> arrivals = new LinkedBlockingQueue<>();
  private final List<Socket> sockets = new CopyOnWriteArrayList<>();
  private final Thread acceptor = new Thread(this::acceptAll, "scripted-server");
  volatile String requiredToken = "";
  volatile long retentionMillis = 600_000;

  /** One client connection. */
  record Peer(Socket socket) {
    Request read() throws IOException {
      return Request.parseFrom(Frames.read(socket.getInputStream(), Protocol.MAX_FRAME_BYTES));
    }

    void reply(Request request, Reply.Builder reply) throws IOException {
      socket.getOutputStream().write(Frames.encode(reply.setId(request.getId()).build()));
    }

    /** Answers the next request, and returns it. */
    Request answer(Reply.Builder reply) throws IOException {
      Request request = read();
      reply(request, reply);
      return request;
    }

    void hangUp() throws IOException {
      socket.close();
    }
  }

  ScriptedServer() throws IOException {
    this(new ServerSocket(0, 50, InetAddress.getLoopbackAddress()));
  }

  private ScriptedServer(ServerSocket listener) {
    this.listener = listener;
    acceptor.start();
  }

  static ScriptedServer withMutualTls(SSLContext tls) throws IOException {
    var listener =
        (SSLServerSocket)
            tls.getServerSocketFactory()
                .createServerSocket(0, 50, InetAddress.getLoopbackAddress());
    listener.setNeedClientAuth(true);
    return new ScriptedServer(listener);
  }

  /** Returns a success in epoch {@code epoch} of run {@code run}, with one applied result. */
  static Reply.Builder ok(long run, long epoch) {
    var result = io.txkv.proto.Result.newBuilder().setApplied(true).setVersion(1);
    return Reply.newBuilder()
        .setReceipt(io.txkv.proto.Receipt.newBuilder().setRun(run).setEpoch(epoch))
        .setBatch(BatchResult.newBuilder().addResults(result));
  }

  static Reply.Builder ok() {
    return ok(1, 1);
  }

  static Reply.Builder failure(ErrorCode code, long run, long epoch) {
    return ok(run, epoch)
        .setFailure(Failure.newBuilder().setCode(FailureCode.valueOf("FAILURE_CODE_" + code)));
  }

  static Reply.Builder failure(ErrorCode code) {
    return failure(code, 1, 1);
  }

  static Reply.Builder redirectTo(ScriptedServer leader) {
    Reply.Builder reply = failure(ErrorCode.UNAVAILABLE);
    reply.getFailureBuilder().setLeaderAddress(leader.address());
    return reply;
  }

  static ErrorCode codeOf(CompletableFuture<?> call) {
    Throwable failure = catchThrowableOfType(CompletionException.class, call::join);
    assertThat(failure).hasCauseInstanceOf(TxkvException.class);
    return ((TxkvException) failure.getCause()).code();
  }

  static ErrorCode codeOf(Runnable call) {
    TxkvException failure = catchThrowableOfType(TxkvException.class, call::run);
    assertThat(failure).isNotNull();
    return failure.code();
  }

  int port() {
    return listener.getLocalPort();
  }

  String address() {
    return "127.0.0.1:" + port();
  }

  ClientOptions options() {
    return ClientOptions.of(address()).silenceTimeout(Duration.ofMinutes(5));
  }

  /** Waits for the next client that has shaken hands. */
  Peer nextPeer() throws InterruptedException {
    return requireNonNull(arrivals.poll(PATIENCE_SECONDS, TimeUnit.SECONDS), "no client came");
  }

  private void acceptAll() {
    while (!listener.isClosed()) {
      try {
        Socket socket = listener.accept();
        sockets.add(socket);
        if (listener.isClosed()) {
          socket.close();
        }
        socket.setTcpNoDelay(true);
        socket.setSoTimeout(PATIENCE_SECONDS * 1000);
        shakeHands(new Peer(socket));
      } catch (IOException expected) {
        // The client left, or the test is over.
      }
    }
  }

  private void shakeHands(Peer peer) throws IOException {
    Request hello = peer.read();
    if (hello.getHello().getToken().equals(requiredToken)) {
      var welcome = Welcome.newBuilder().setIdempotencyRetentionMs(retentionMillis);
      peer.reply(hello, Reply.newBuilder().setWelcome(welcome));
      arrivals.add(peer);
    } else {
      peer.reply(hello, failure(ErrorCode.UNAUTHORIZED));
      peer.hangUp();
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
    for (Socket socket : sockets) {
      socket.close();
    }
    try {
      acceptor.join(); // Until its accept has returned, the kernel takes connections.
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
