package io.txkv.server.cluster;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto.AppendResult;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotReplyProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcReplyProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteReplyProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.proto.RaftProtos.StartLeaderElectionReplyProto;
import org.apache.ratis.proto.RaftProtos.StartLeaderElectionRequestProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc.RaftServerProtocolServiceImplBase;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;
import org.jspecify.annotations.Nullable;

/**
 * Hands Raft's calls to Ratis, on one thread, and lets no reply promise more than is on disk.
 *
 * <ol>
 *   <li>A reply follows the sync of the term and the vote that it rests on.
 *   <li>Entries are acknowledged once they are flushed. Ratis itself would acknowledge at once an
 *       entry that it is sent again while the first copy is being flushed, and one that takes the
 *       place of a truncated entry.
 * </ol>
 */
final class RaftService extends RaftServerProtocolServiceImplBase {
  private interface Answer<R> {
    R get() throws IOException;
  }

  private final Raft raft;
  private RaftServer.@Nullable Division lastDivision;
  private long syncedTerm;

  /** Completes when every append so far, of any connection, has been answered. */
  private CompletableFuture<?> earlierAppends = CompletableFuture.completedFuture(null);

  RaftService(Raft raft) {
    this.raft = raft;
  }

  @Override
  public void requestVote(
      RequestVoteRequestProto request, StreamObserver<RequestVoteReplyProto> replies) {
    answerOnce(
        replies,
        () -> {
          RequestVoteReplyProto reply = division().getRaftServer().requestVote(request);
          if (!request.getPreVote()) {
            raft.syncVote();
          }
          return reply;
        });
  }

  @Override
  public void startLeaderElection(
      StartLeaderElectionRequestProto request,
      StreamObserver<StartLeaderElectionReplyProto> replies) {
    answerOnce(replies, () -> division().getRaftServer().startLeaderElection(request));
  }

  @Override
  public StreamObserver<InstallSnapshotRequestProto> installSnapshot(
      StreamObserver<InstallSnapshotReplyProto> replies) {
    return new Stream<>(replies) {
      @Override
      void serve(InstallSnapshotRequestProto request) throws IOException {
        InstallSnapshotReplyProto reply = division().getRaftServer().installSnapshot(request);
        syncTerm(request.getLeaderTerm());
        send(reply);
      }
    };
  }

  @Override
  public StreamObserver<AppendEntriesRequestProto> appendEntries(
      StreamObserver<AppendEntriesReplyProto> replies) {
    return new Stream<>(replies) {
      @Override
      void serve(AppendEntriesRequestProto request) throws IOException {
        append(request, this);
      }
    };
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes go to the stream.
  private void append(AppendEntriesRequestProto request, Stream<?, AppendEntriesReplyProto> stream)
      throws IOException {
    RaftServer.Division division = division();
    if (asksOnlyForTerm(request, division)) {
      stream.send(confirmation(request));
      return;
    }
    CompletableFuture<AppendEntriesReplyProto> reply =
        division.getRaftServer().appendEntriesAsync(request);
    syncTerm(request.getLeaderTerm());
    if (request.getEntriesCount() == 0) {
      reply.handle(stream::conclude);
    } else {
      earlierAppends =
          reply
              .handle((any, failure) -> reply)
              .thenCombine(earlierAppends, (own, earlier) -> checkFlushed(own.join(), division))
              .handle(stream::conclude);
    }
  }

  /** Such a request needs nothing of Ratis. It puts off no election, so heartbeats go on too. */
  private static boolean asksOnlyForTerm(
      AppendEntriesRequestProto request, RaftServer.Division division) {
    RaftRpcRequestProto header = request.getServerRequest();
    return header.getCallId() < 0
        && request.getLeaderTerm() == division.getInfo().getCurrentTerm()
        && header.getReplyId().equals(division.getId().toByteString())
        && header
            .getRaftGroupId()
            .getId()
            .equals(division.getMemberId().getGroupId().toByteString());
  }

  private static AppendEntriesReplyProto confirmation(AppendEntriesRequestProto request) {
    return AppendEntriesReplyProto.newBuilder()
        .setServerReply(
            RaftRpcReplyProto.newBuilder().setCallId(request.getServerRequest().getCallId()))
        .setTerm(request.getLeaderTerm())
        .setResult(AppendResult.SUCCESS)
        .build();
  }

  /** Refusing is rare, and makes the leader send the entries again. */
  private static AppendEntriesReplyProto checkFlushed(
      AppendEntriesReplyProto reply, RaftServer.Division division) {
    if (reply.getResult() == AppendResult.SUCCESS
        && reply.getMatchIndex() > division.getRaftLog().getFlushIndex()) {
      throw new IllegalStateException("entry " + reply.getMatchIndex() + " is not flushed yet");
    }
    return reply;
  }

  private RaftServer.Division division() throws IOException {
    RaftServer.Division division = raft.division();
    if (!division.equals(lastDivision)) {
      lastDivision = division;
      earlierAppends = CompletableFuture.completedFuture(null); // A closed log answers none.
    }
    return division;
  }

  private void syncTerm(long leaderTerm) throws IOException {
    long adopted = Math.min(leaderTerm, division().getInfo().getCurrentTerm());
    if (adopted > syncedTerm) {
      raft.syncVote();
      syncedTerm = adopted;
    }
  }

  private static <R> void answerOnce(StreamObserver<R> replies, Answer<R> answer) {
    try {
      replies.onNext(answer.get());
      replies.onCompleted();
    } catch (IOException | RuntimeException e) {
      replies.onError(refusal(e));
    }
  }

  private static RuntimeException refusal(Throwable cause) {
    return Status.ABORTED.withDescription(Causes.of(cause)).asRuntimeException();
  }

  /** A stream of requests, whose replies may come from any thread. The first failure ends it. */
  private abstract static class Stream<Q, R> implements StreamObserver<Q> {
    private final StreamObserver<R> replies;
    private volatile boolean ended;

    Stream(StreamObserver<R> replies) {
      this.replies = replies;
    }

    abstract void serve(Q request) throws IOException;

    @Override
    public void onNext(Q request) {
      try {
        if (!ended) {
          serve(request);
        }
      } catch (IOException | RuntimeException e) {
        conclude(null, e);
      }
    }

    @Override
    public synchronized void onError(Throwable failure) {
      ended = true;
    }

    @Override
    public synchronized void onCompleted() {
      if (!ended) {
        ended = true;
        replies.onCompleted();
      }
    }

    void send(R reply) {
      conclude(reply, null);
    }

    /** Sends the reply or the failure, and returns whether the stream goes on. */
    synchronized boolean conclude(@Nullable R reply, @Nullable Throwable failure) {
      try {
        if (!ended && failure != null) {
          ended = true;
          replies.onError(refusal(failure));
        } else if (!ended && reply != null) {
          replies.onNext(reply);
        }
      } catch (RuntimeException cancelled) {
        ended = true;
      }
      return !ended;
    }
  }
}
