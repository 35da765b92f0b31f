package io.txkv.server.cluster;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;

/**
 * One connection to a follower, with the appends that await their replies. It is used on one event
 * loop, and is thrown away at its first failure.
 */
final class AppendStream {
  /** An append that awaits its reply, and the round of the {@link Leadership} that it is for. */
  record Sent(long callId, long firstIndex, int sizeBytes, long round) {}

  /** A link that is slower than this counts as silent. */
  private static final long SLOWEST_BYTES_PER_SECOND = 512 << 10;

  final ManagedChannel channel;
  private final StreamObserver<AppendEntriesRequestProto> requests;
  private final Queue<Sent> unanswered = new ArrayDeque<>();
  private long unansweredBytes;
  private long progressNanos;
  private boolean closed;

  /** Opens the stream. Replies and failures are handled in tasks of {@code loop}. */
  AppendStream(
      ManagedChannel channel,
      Executor loop,
      BiConsumer<Sent, AppendEntriesReplyProto> onReply,
      Consumer<Throwable> onFailure) {
    this.channel = channel;
    requests =
        RaftServerProtocolServiceGrpc.newStub(channel)
            .appendEntries(
                new StreamObserver<>() {
                  @Override
                  public void onNext(AppendEntriesReplyProto reply) {
                    loop.execute(() -> match(reply, onReply));
                  }

                  @Override
                  public void onError(Throwable failure) {
                    loop.execute(
                        () -> {
                          if (!closed) {
                            onFailure.accept(failure);
                          }
                        });
                  }

                  @Override
                  public void onCompleted() {
                    onError(new IOException("the follower ended the stream"));
                  }
                });
  }

  void send(AppendEntriesRequestProto request, long round) {
    if (unanswered.isEmpty()) {
      progressNanos = System.nanoTime();
    }
    long firstIndex = request.getEntriesCount() == 0 ? -1 : request.getEntries(0).getIndex();
    long callId = request.getServerRequest().getCallId();
    unanswered.add(new Sent(callId, firstIndex, request.getSerializedSize(), round));
    unansweredBytes += request.getSerializedSize();
    requests.onNext(request);
  }

  int unanswered() {
    return unanswered.size();
  }

  /** Returns the first entry that is not acknowledged, or -1 if there is none. */
  long firstUnansweredIndex() {
    return unanswered.isEmpty() ? -1 : unanswered.element().firstIndex;
  }

  long unansweredBytes() {
    return unansweredBytes;
  }

  /** Returns whether a reply is overdue, allowing for the time that the requests take to send. */
  boolean isSilent(long patienceNanos) {
    long sendingNanos = TimeUnit.SECONDS.toNanos(unansweredBytes / SLOWEST_BYTES_PER_SECOND);
    return !unanswered.isEmpty()
        && System.nanoTime() - progressNanos > patienceNanos + sendingNanos;
  }

  /** Has the replies to all appends so far ignored. */
  void forgetUnanswered() {
    unanswered.clear();
    unansweredBytes = 0;
  }

  void close() {
    closed = true;
    forgetUnanswered();
    channel.shutdownNow();
  }

  private void match(
      AppendEntriesReplyProto reply, BiConsumer<Sent, AppendEntriesReplyProto> onReply) {
    progressNanos = System.nanoTime();
    Sent oldest = unanswered.peek();
    if (oldest != null && oldest.callId == reply.getServerReply().getCallId()) {
      unanswered.remove();
      unansweredBytes -= oldest.sizeBytes;
      onReply.accept(oldest, reply);
    }
  }
}
