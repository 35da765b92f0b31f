package io.txkv.server.cluster;

import io.txkv.server.backend.Refusal;
import io.txkv.store.Images;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.thirdparty.io.grpc.Context;
import org.apache.ratis.thirdparty.io.grpc.ServerCallHandler;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.thirdparty.io.grpc.stub.ServerCallStreamObserver;
import org.apache.ratis.thirdparty.io.grpc.stub.ServerCalls;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;

/** Answers the calls of {@link PeerProtocol}, each on a thread of gRPC's that may block. */
final class PeerService {
  private static final int CHUNK_BYTES = 256 << 10;
  private static final int MOST_IMAGES = 4;
  private static final Duration LONGEST_STALL = Duration.ofMinutes(1);

  private interface Handler {
    void answer(Fields request, StreamObserver<byte[]> replies) throws IOException;
  }

  private final NodeStatus self;
  private final Applier applier;
  private final Sequencer sequencer;
  private final Membership membership;
  private final Semaphore images = new Semaphore(MOST_IMAGES);
  private volatile long catchingUpUntilNanos = System.nanoTime();

  PeerService(NodeStatus self, Applier applier, Sequencer sequencer, Membership membership) {
    this.self = self;
    this.applier = applier;
    this.sequencer = sequencer;
    this.membership = membership;
  }

  ServerServiceDefinition definition() {
    return ServerServiceDefinition.builder(PeerProtocol.SERVICE)
        .addMethod(PeerProtocol.GREET, handling(this::greet))
        .addMethod(PeerProtocol.IMAGE, handling(this::sendImage))
        .addMethod(PeerProtocol.RETIRE, handling(this::retire))
        .addMethod(PeerProtocol.ADMIT, handling(this::admit))
        .build();
  }

  /** Returns whether a node may still be busy with an image, and will need the log after it. */
  boolean isImageInUse() {
    return images.availablePermits() < MOST_IMAGES || System.nanoTime() - catchingUpUntilNanos < 0;
  }

  private void greet(Fields request, StreamObserver<byte[]> replies) {
    replies.onNext(self.greeting().toFields().encode());
  }

  private void retire(Fields request, StreamObserver<byte[]> replies) {
    checkCluster(request);
    membership.retire(request.text("node"));
    replies.onNext(new byte[0]);
  }

  private void admit(Fields request, StreamObserver<byte[]> replies) {
    checkCluster(request);
    membership.add(request.text("node"), request.text("address"));
    replies.onNext(new byte[0]);
  }

  private void sendImage(Fields request, StreamObserver<byte[]> replies) throws IOException {
    checkCluster(request);
    if (applier.position().index() < request.number("index")) {
      sequencer.awaitBarrier(); // Lengthens the log, which on an idle cluster nothing would.
      throw Refusal.unavailable("the leader's store does not reach the end of this node's log yet");
    } else if (!images.tryAcquire()) {
      throw Refusal.unavailable("too many images are being sent");
    }
    long startNanos = System.nanoTime();
    try {
      applier.checkpoint();
      try (InputStream image = Images.stream(applier.store().snapshot(null))) {
        byte[] chunk = image.readNBytes(CHUNK_BYTES);
        while (chunk.length > 0) {
          awaitReader((ServerCallStreamObserver<byte[]>) replies);
          replies.onNext(chunk);
          chunk = image.readNBytes(CHUNK_BYTES);
        }
      }
    } finally {
      // Building the index and replaying what was logged meanwhile take about as long again.
      long nowNanos = System.nanoTime();
      catchingUpUntilNanos = nowNanos + 2 * (nowNanos - startNanos) + TimeUnit.SECONDS.toNanos(2);
      images.release();
    }
  }

  private static void awaitReader(ServerCallStreamObserver<byte[]> replies) throws IOException {
    long deadlineNanos = System.nanoTime() + LONGEST_STALL.toNanos();
    while (!replies.isReady()) {
      if (Context.current().isCancelled() || System.nanoTime() - deadlineNanos > 0) {
        throw new IOException("the image went unread");
      }
      Futures.pause(Duration.ofMillis(1));
    }
  }

  private void checkCluster(Fields request) {
    Identity own = self.identity();
    if (own.isBlank() || !own.cluster().equals(request.text("cluster"))) {
      throw Refusal.badRequest("node " + own.node() + " is not of that cluster");
    }
  }

  /** Serves a call with one request, and any number of replies. */
  private static ServerCallHandler<byte[], byte[]> handling(Handler handler) {
    return ServerCalls.asyncServerStreamingCall(
        (request, replies) -> {
          try {
            handler.answer(Fields.decode(request), replies);
            replies.onCompleted();
          } catch (IOException | RuntimeException e) {
            replies.onError(Status.ABORTED.withDescription(Causes.of(e)).asRuntimeException());
          }
        });
  }
}
