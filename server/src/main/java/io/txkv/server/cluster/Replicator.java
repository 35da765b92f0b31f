package io.txkv.server.cluster;

import java.io.IOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto.AppendResult;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotReplyProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.leader.FollowerInfo;
import org.apache.ratis.server.leader.LeaderState;
import org.apache.ratis.server.leader.LogAppenderBase;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.thirdparty.io.netty.channel.EventLoop;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends one follower the leader's entries and heartbeats, for one term. Ratis decides what is
 * committed; this class only reports what the follower has acknowledged.
 *
 * <ol>
 *   <li>All state belongs to the replicator's own event loop, which also serves its connections.
 *   <li>Entries and heartbeats have a connection each, so a large entry starts no election.
 *   <li>Every request has a deadline. Any failure drops both connections, and the next attempt
 *       looks the address up and connects afresh, with no growing back-off.
 *   <li>A commit is announced by the next entry or the next tick, and costs no round of its own.
 * </ol>
 */
final class Replicator extends LogAppenderBase {
  private static final Logger LOG = LoggerFactory.getLogger(Replicator.class);
  private static final long TICK_MILLIS = 20;
  private static final long RECONNECT_NANOS = TimeUnit.MILLISECONDS.toNanos(200);
  private static final long BETWEEN_NOTICES_NANOS = TimeUnit.MILLISECONDS.toNanos(50);
  private static final int MOST_UNANSWERED = 4;
  private static final int MOST_UNANSWERED_BYTES = 4 << 20;

  /** After so many mismatches in a row, as during an image's installation, each waits a tick. */
  private static final int QUICK_MISMATCHES = 4;

  private final Leadership leadership;
  private final PeerClient client;
  private final AppendRequests requests;
  private final long heartbeatNanos;
  private final Duration patience;
  private volatile @Nullable EventLoop loop;
  private volatile long answeredRound;

  private @Nullable AppendStream heartbeats;
  private @Nullable AppendStream entries;
  private long reconnectAtNanos = System.nanoTime();
  private long heartbeatAtNanos = System.nanoTime();
  private long entriesAtNanos = System.nanoTime();
  private long askedRound;
  private long announcedCommit = -1;

  /** False from a failure until the next reply. No entries are read or sent meanwhile. */
  private boolean reachable = true;

  /** Whether the last append matched. Until one does, only one is sent at a time. */
  private boolean inStep;

  private int mismatches;
  private boolean awaitsNoticeReply;

  /** The entry after the follower's store, as its reply to a notice gave it, or else -1. */
  private long indexAfterStore = -1;

  Replicator(
      RaftServer.Division division,
      LeaderState state,
      FollowerInfo follower,
      Leadership leadership,
      PeerClient client,
      Duration electionTimeout) {
    super(division, state, follower);
    this.leadership = leadership;
    this.client = client;
    requests = new AppendRequests(this, leadership.term);
    heartbeatNanos = electionTimeout.toNanos() / 4;
    patience = electionTimeout.multipliedBy(4);
  }

  /** Runs on a thread of Ratis's, which interrupts it when the term ends. */
  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // Nothing waits for the loop's end.
  public void run() throws InterruptedException {
    EventLoop own = PeerProtocol.newLoop("replicator").next();
    loop = own;
    leadership.add(this);
    try {
      while (isRunning()) {
        own.execute(() -> guarded(this::tick));
        Thread.sleep(TICK_MILLIS);
      }
    } finally {
      leadership.remove(this);
      loop = null;
      own.execute(this::disconnect);
      own.parent().shutdownGracefully(100, 5000, TimeUnit.MILLISECONDS);
    }
  }

  @Override
  public void notifyLogAppender() {
    if (hasAppendEntries()) {
      wake();
    }
  }

  @Override
  public long getCallId() {
    return requests.lastCallId();
  }

  @Override
  public Comparator<Long> getCallIdComparator() {
    return Comparator.naturalOrder();
  }

  /** Has whatever is due sent. Any thread may call it. */
  void wake() {
    later(() -> {});
  }

  /** Returns the newest round of the {@link Leadership} that the follower has answered. */
  long answeredRound() {
    return answeredRound;
  }

  private void tick() {
    long patienceNanos = patience.toNanos();
    if ((heartbeats != null && heartbeats.isSilent(patienceNanos))
        || (entries != null && entries.isSilent(patienceNanos))) {
      fail(new IOException("no reply within " + patience.toMillis() + " ms"));
    } else if (announcedCommit < requests.committedUpTo(getFollower().getMatchIndex())) {
      heartbeatAtNanos = System.nanoTime();
    }
  }

  private void sendWhatIsDue() throws IOException {
    long nowNanos = System.nanoTime();
    if (nowNanos - reconnectAtNanos < 0 || loop == null || !isRunning()) {
      return;
    }
    if (heartbeats == null) {
      heartbeats = connect(this::noteReply);
    }
    if (reachable && !awaitsNoticeReply && nowNanos - entriesAtNanos >= 0) {
      sendEntriesOrNotice(heartbeats);
    }
    boolean isDue = nowNanos - heartbeatAtNanos >= 0 || !reachable;
    if (heartbeats.unanswered() == 0 && (isDue || askedRound < leadership.newestRound())) {
      askedRound = leadership.closeRound();
      if (isDue) {
        heartbeatAtNanos = nowNanos + heartbeatNanos;
        announcedCommit = requests.committedUpTo(getFollower().getMatchIndex());
      }
      heartbeats.send(isDue ? requests.heartbeat() : requests.termCheck(), askedRound);
    }
  }

  private void sendEntriesOrNotice(AppendStream forNotices) throws IOException {
    FollowerInfo follower = getFollower();
    TermIndex first = shouldNotifyToInstallSnapshot();
    // Ratis would go on telling a follower whose store ends right where the log starts.
    if (first != null && !(first.getIndex() == indexAfterStore && isNext(indexAfterStore))) {
      sendNotice(forNotices, first);
      return;
    }
    while (hasAppendEntries() && hasRoomForEntries()) {
      if (entries == null) {
        entries = connect(this::entriesAnswered);
      }
      AppendEntriesRequestProto request = requests.entriesFrom(follower.getNextIndex());
      follower.increaseNextIndex(follower.getNextIndex() + request.getEntriesCount());
      askedRound = leadership.closeRound();
      entries.send(request, askedRound);
    }
  }

  private boolean isNext(long index) {
    return getFollower().getNextIndex() == index;
  }

  private boolean hasRoomForEntries() {
    return entries == null
        || (entries.unanswered() < (inStep ? MOST_UNANSWERED : 1)
            && entries.unansweredBytes() < MOST_UNANSWERED_BYTES);
  }

  /** Tells the follower where the log starts, so that it fetches an image if it needs one. */
  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are handled.
  private void sendNotice(AppendStream via, TermIndex first) {
    awaitsNoticeReply = true;
    PeerClient.callOn(
            via.channel,
            RaftServerProtocolServiceGrpc.getInstallSnapshotMethod(),
            newInstallSnapshotNotificationRequest(first),
            patience)
        .whenComplete(
            (reply, failure) ->
                later(
                    () -> {
                      if (via.equals(heartbeats) && failure != null) {
                        fail(failure);
                      } else if (via.equals(heartbeats)) {
                        noticeAnswered(reply);
                      }
                    }));
  }

  private void entriesAnswered(AppendStream.Sent sent, AppendEntriesReplyProto reply) {
    FollowerInfo follower = getFollower();
    if (!noteReply(sent, reply)) {
      return;
    }
    inStep = reply.getResult() == AppendResult.SUCCESS;
    if (!inStep) {
      long next = getNextIndexForInconsistency(sent.firstIndex(), reply.getNextIndex());
      resumeAt(Math.min(next, getRaftLog().getNextIndex()));
      if (++mismatches > QUICK_MISMATCHES) {
        entriesAtNanos = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(TICK_MILLIS);
      }
    } else if (follower.updateMatchIndex(reply.getMatchIndex())) {
      mismatches = 0;
      getLeaderState().onFollowerSuccessAppendEntries(follower);
    }
  }

  private void noticeAnswered(InstallSnapshotReplyProto reply) {
    FollowerInfo follower = getFollower();
    awaitsNoticeReply = false;
    switch (reply.getResult()) {
      case ALREADY_INSTALLED -> {
        indexAfterStore = reply.getSnapshotIndex() + 1;
        resumeAt(indexAfterStore);
        follower.setSnapshotIndex(reply.getSnapshotIndex());
        follower.setAttemptedToInstallSnapshot();
        getLeaderState().onFollowerSuccessAppendEntries(follower);
      }
      case NOT_LEADER -> rejected(reply.getTerm());
      default -> entriesAtNanos = System.nanoTime() + BETWEEN_NOTICES_NANOS;
    }
  }

  /** Counts a reply, and returns whether the follower took this node for the leader of its term. */
  private boolean noteReply(AppendStream.Sent sent, AppendEntriesReplyProto reply) {
    if (reply.getResult() != AppendResult.SUCCESS
        && reply.getResult() != AppendResult.INCONSISTENCY) {
      rejected(reply.getTerm());
      return false;
    }
    reachable = true;
    getFollower().updateLastRpcResponseTime();
    if (sent.round() > answeredRound) {
      answeredRound = sent.round();
      leadership.countAnswers();
    }
    return true;
  }

  private void rejected(long followerTerm) {
    onFollowerTerm(followerTerm);
    fail(new IOException("the follower is in term " + followerTerm));
  }

  private void resumeAt(long index) {
    if (entries != null) {
      entries.forgetUnanswered();
    }
    getFollower().setNextIndex(index);
  }

  private void fail(Throwable cause) {
    LOG.debug("reconnecting to node {}: {}", getFollowerId(), Causes.of(cause));
    long firstUnanswered = entries == null ? -1 : entries.firstUnansweredIndex();
    if (firstUnanswered >= 0) {
      getFollower().setNextIndex(firstUnanswered);
    }
    disconnect();
    reachable = false;
    inStep = false;
    awaitsNoticeReply = false;
    indexAfterStore = -1;
    announcedCommit = -1;
    reconnectAtNanos = System.nanoTime() + RECONNECT_NANOS;
  }

  private void disconnect() {
    if (heartbeats != null) {
      heartbeats.close();
    }
    if (entries != null) {
      entries.close();
    }
    heartbeats = null;
    entries = null;
  }

  private AppendStream connect(BiConsumer<AppendStream.Sent, AppendEntriesReplyProto> onReply)
      throws IOException {
    EventLoop own = loop;
    if (own == null) {
      throw new IOException("the term is over");
    }
    String address = getFollower().getPeer().getAddress();
    return new AppendStream(client.connect(address, own), this::later, onReply, this::fail);
  }

  /** Runs a step on the loop, never within the step that is running, and then sends what is due. */
  private void later(Runnable step) {
    EventLoop own = loop;
    try {
      if (own != null) {
        own.execute(() -> guarded(step));
      }
    } catch (RejectedExecutionException termIsOver) {
      // Nothing is left to do.
    }
  }

  private void guarded(Runnable step) {
    try {
      step.run();
      sendWhatIsDue();
    } catch (IOException | RuntimeException e) {
      fail(e);
    }
  }
}
