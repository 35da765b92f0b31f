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

  private final Node node;
  private final LogFiles logFiles;

  RaftMachine(Node node) {
    this.node = node;
    logFiles = new LogFiles(node.directory.log());
  }

  @Override
  public TermIndex getLastAppliedTermIndex() {
    return termIndex(node.applier.position());
  }

  @Override
  public @Nullable SnapshotInfo getLatestSnapshot() {
    Position durable = node.applier.durable();
    return durable.index() < 0 ? null : new Durable(termIndex(durable));
  }

  @Override
  public TransactionContext preAppendTransaction(TransactionContext transaction) {
    RaftClientRequest request = transaction.getClientRequest();
    Proposal proposal = node.sequencer.proposal(request.getCallId());
    if (proposal != null && request.getClientId().equals(node.raft.clientId())) {
      proposal.appended = true;
    }
    return transaction;
  }

  @Override
  public CompletableFuture<Message> applyTransaction(TransactionContext transaction) {
    LogEntryProto entry = transaction.getLogEntry();
    StateMachineLogEntryProto body = entry.getStateMachineLogEntry();
    boolean own = body.getClientId().equals(node.raft.clientId().toByteString());
    Proposal proposal = own ? node.sequencer.proposal(body.getCallId()) : null;
    try {
      LogEntry decoded = LogEntry.decode(body.getLogData().asReadOnlyByteBuffer());
      List<Proposal.Call> calls = proposal == null ? List.of() : proposal.calls;
      node.applier.apply(entry.getTerm(), entry.getIndex(), decoded, calls);
      return CompletableFuture.completedFuture(Message.EMPTY);
    } catch (IOException | RuntimeException e) {
      node.fail("cannot apply entry " + entry.getIndex() + " of the log", e);
      throw new IllegalStateException(e); // A failed future would let Ratis go on to the next.
    }
  }

  @Override
  public void notifyTermIndexUpdated(long term, long index) {
    node.applier.skip(term, index);
  }

  /** Runs on the log's writer, before each sync of the log. */
  @Override
  public CompletableFuture<Void> flush(long logIndex) {
    try {
      logFiles.syncNames();
      return CompletableFuture.completedFuture(null);
    } catch (IOException e) {
      node.fail("cannot sync the log", e);
      return CompletableFuture.failedFuture(e);
    }
  }

  @Override
  public void notifyConfigurationChanged(long term, long index, RaftConfigurationProto members) {
    try {
      node.directory.update(
          old -> old.withMembers(Raft.toPeers(ProtoUtils.toRaftPeers(members.getPeersList()))));
    } catch (IOException e) {
      node.fail("cannot record the cluster's members", e);
    }
  }

  @Override
  public CompletableFuture<TermIndex> notifyInstallSnapshotFromLeader(
      RoleInfoProto role, TermIndex firstInLeadersLog) {
    RaftPeerId leader = RaftPeerId.valueOf(role.getFollowerInfo().getLeaderInfo().getId().getId());
    // Catching up restarts Ratis, so only a failure is ever reported to it.
    return node.catchUp(leader.toString()).thenCompose(done -> new CompletableFuture<>());
  }

  @Override
  public void notifyLogFailed(Throwable cause, @Nullable LogEntryProto entry) {
    node.fail("cannot write the log", cause);
  }

  @Override
  public void notifyServerShutdown(RoleInfoProto role, boolean wholeServer) {
    if (!wholeServer) {
      node.removed();
    }
  }

  private static TermIndex termIndex(Position position) {
    return TermIndex.valueOf(position.term(), position.index());
  }
}
