package io.txkv.server.cluster;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RaftConfigurationProto;
import org.apache.ratis.proto.RaftProtos.RoleInfoProto;
import org.apache.ratis.proto.RaftProtos.StateMachineLogEntryProto;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.storage.FileInfo;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.apache.ratis.statemachine.TransactionContext;
import org.apache.ratis.statemachine.impl.BaseStateMachine;
import org.apache.ratis.util.ProtoUtils;
import org.jspecify.annotations.Nullable;

/**
 * What Ratis calls. Its "snapshot" is no file, but the store's durable position: Ratis replays the
 * log from there. An image is made only when a follower asks for one.
 */
final class RaftMachine extends BaseStateMachine {
  private record Durable(TermIndex getTermIndex) implements SnapshotInfo {
    @Override
    public List<FileInfo> getFiles() {
      return List.of();
    }
  }

  private final NodeDirectory directory;
  private final Applier applier;
  private final Raft raft;
  private final Sequencer sequencer;
  private final LogCompaction compaction;
  private final NodeStatus self;
  private final Workers workers;
  private final LogFiles logFiles;

  RaftMachine(
      NodeDirectory directory,
      Applier applier,
      Raft raft,
      Sequencer sequencer,
      LogCompaction compaction,
      NodeStatus self,
      Workers workers) {
    this.directory = directory;
    this.applier = applier;
    this.raft = raft;
    this.sequencer = sequencer;
    this.compaction = compaction;
    this.self = self;
    this.workers = workers;
    logFiles = new LogFiles(directory.log());
  }

  @Override
  public TermIndex getLastAppliedTermIndex() {
    return termIndex(applier.position());
  }

  @Override
  public @Nullable SnapshotInfo getLatestSnapshot() {
    Position durable = applier.durable();
    return durable.index() < 0 ? null : new Durable(termIndex(durable));
  }

  @Override
  public TransactionContext preAppendTransaction(TransactionContext transaction) {
    RaftClientRequest request = transaction.getClientRequest();
    Proposal proposal = sequencer.proposal(request.getCallId());
    if (proposal != null && request.getClientId().equals(raft.clientId())) {
      proposal.appended = true;
    }
    return transaction;
  }

  @Override
  public CompletableFuture<Message> applyTransaction(TransactionContext transaction) {
    LogEntryProto entry = transaction.getLogEntry();
    StateMachineLogEntryProto body = entry.getStateMachineLogEntry();
    boolean own = body.getClientId().equals(raft.clientId().toByteString());
    Proposal proposal = own ? sequencer.proposal(body.getCallId()) : null;
    try {
      LogEntry decoded = LogEntry.decode(body.getLogData().asReadOnlyByteBuffer());
      List<Proposal.Call> calls = proposal == null ? List.of() : proposal.calls;
      applier.apply(entry.getTerm(), entry.getIndex(), decoded, calls);
      return CompletableFuture.completedFuture(Message.EMPTY);
    } catch (IOException | RuntimeException e) {
      fail("cannot apply entry " + entry.getIndex() + " of the log", e);
      throw new IllegalStateException(e); // A failed future would let Ratis go on to the next.
    }
  }

  @Override
  public void notifyTermIndexUpdated(long term, long index) {
    applier.skip(term, index);
  }

  /** Runs on the log's writer, before each sync of the log. */
  @Override
  public CompletableFuture<Void> flush(long logIndex) {
    try {
      logFiles.syncNames();
      return CompletableFuture.completedFuture(null);
    } catch (IOException e) {
      fail("cannot sync the log", e);
      return CompletableFuture.failedFuture(e);
    }
  }

  @Override
  public void notifyConfigurationChanged(long term, long index, RaftConfigurationProto members) {
    try {
      NodeDirectory.sync(directory.log()); // Ratis has just renamed its own record of the members.
      directory.update(
          old -> old.withMembers(Raft.toPeers(ProtoUtils.toRaftPeers(members.getPeersList()))));
    } catch (IOException e) {
      fail("cannot record the cluster's members", e);
    }
  }

  @Override
  public CompletableFuture<TermIndex> notifyInstallSnapshotFromLeader(
      RoleInfoProto role, TermIndex firstInLeadersLog) {
    RaftPeerId leader = RaftPeerId.valueOf(role.getFollowerInfo().getLeaderInfo().getId().getId());
    // Catching up restarts Ratis, so only a failure is ever reported to it.
    return compaction.catchUp(leader.toString()).thenCompose(done -> new CompletableFuture<>());
  }

  @Override
  public void notifyLogFailed(Throwable cause, @Nullable LogEntryProto entry) {
    fail("cannot write the log", cause);
  }

  @Override
  public void notifyServerShutdown(RoleInfoProto role, boolean wholeServer) {
    if (!wholeServer) {
      self.removed();
    }
  }

  /** Has the server stop, since going on might make this node differ from the others. */
  private void fail(String what, Throwable cause) {
    workers.fail(what + ": " + Causes.of(cause), cause);
  }

  private static TermIndex termIndex(Position position) {
    return TermIndex.valueOf(position.term(), position.index());
  }
}
