package io.txkv.server.cluster;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.RaftConfiguration;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.leader.FollowerInfo;

/**
 * One term in which this node is the leader. It confirms on request that the term goes on, in
 * rounds of heartbeats that all waiting requests share (section 6.4 of Ongaro's dissertation).
 *
 * <ol>
 *   <li>A request joins the open round. A round closes before the first heartbeat for it is sent,
 *       so every heartbeat that counts for a request is younger than the request.
 *   <li>A round is confirmed once a majority has answered a heartbeat of it or of a later round, in
 *       this term. Then no later leader had been elected when the round closed.
 *   <li>No clock is involved. A follower has one heartbeat to answer at a time, and so a slow one
 *       skips rounds. An append counts as a heartbeat.
 * </ol>
 *
 * <p>Ratis's own linearizable read asks once for each commit index, so a leader that is cut off
 * would answer until it noticed.
 */
final class Leadership {
  /** What the leader knows of a follower. */
  record Contact(long matchIndex, long silentMillis) {}

  private record Round(long number, CompletableFuture<Boolean> confirmed) {}

  /** Rounds that close while no majority answers share a future beyond this many. */
  private static final int MOST_ROUNDS = 1024;

  final long term;
  private final RaftServer.Division division;
  private final Map<RaftPeerId, Replicator> replicators = new ConcurrentHashMap<>();
  private final ArrayDeque<Round> rounds = new ArrayDeque<>();
  private volatile long newestRound;
  private boolean isRoundOpen;
  private boolean ended;

  Leadership(RaftServer.Division division) {
    this.division = division;
    term = division.getInfo().getCurrentTerm();
  }

  boolean isOf(RaftServer.Division other) {
    return division.equals(other) && term == other.getInfo().getCurrentTerm();
  }

  /** Returns whether this node has applied all that the leaders before this term committed. */
  boolean isReady() {
    return division.getInfo().isLeaderReady() && isOf(division);
  }

  /** Completes with true if this node was still the leader after the call, or else with false. */
  CompletableFuture<Boolean> confirm() {
    CompletableFuture<Boolean> confirmed;
    synchronized (this) {
      if (ended) {
        return CompletableFuture.completedFuture(false);
      } else if (isRoundOpen) {
        return rounds.getLast().confirmed;
      }
      confirmed =
          rounds.size() < MOST_ROUNDS ? new CompletableFuture<>() : rounds.removeLast().confirmed;
      newestRound = newestRound + 1;
      rounds.add(new Round(newestRound, confirmed));
      isRoundOpen = true;
    }
    replicators.values().forEach(Replicator::wake);
    return confirmed;
  }

  long newestRound() {
    return newestRound;
  }

  /** Returns the round that a heartbeat which is about to be sent is for. */
  synchronized long closeRound() {
    isRoundOpen = false;
    return newestRound;
  }

  /** Confirms the rounds that a majority has answered by now. */
  void countAnswers() {
    List<Round> confirmed = new ArrayList<>(1);
    synchronized (this) {
      while (!rounds.isEmpty() && isAnswered(rounds.getFirst().number)) {
        confirmed.add(rounds.removeFirst());
      }
    }
    confirmed.forEach(round -> round.confirmed.complete(true));
  }

  void add(Replicator replicator) {
    replicators.put(replicator.getFollowerId(), replicator);
  }

  void remove(Replicator replicator) {
    replicators.remove(replicator.getFollowerId(), replicator);
  }

  /** Returns what is known of each follower, by its id. */
  Map<String, Contact> contacts() {
    Map<String, Contact> contacts = new TreeMap<>();
    for (Replicator replicator : replicators.values()) {
      FollowerInfo follower = replicator.getFollower();
      long silentMillis = follower.getLastRpcResponseTime().elapsedTimeMs();
      contacts.put(
          follower.getId().toString(), new Contact(follower.getMatchIndex(), silentMillis));
    }
    return contacts;
  }

  /** Ends the term, and with it every wait. */
  void end() {
    Queue<Round> unconfirmed;
    synchronized (this) {
      ended = true;
      unconfirmed = rounds.clone();
      rounds.clear();
    }
    unconfirmed.forEach(round -> round.confirmed.complete(false));
  }

  /** While the members change, both the old ones and the new ones must have a majority. */
  private boolean isAnswered(long round) {
    RaftConfiguration members = division.getRaftConf();
    Collection<RaftPeer> old = members.getPreviousPeers();
    return hasMajority(members.getCurrentPeers(), round)
        && (old.isEmpty() || hasMajority(old, round));
  }

  private boolean hasMajority(Collection<RaftPeer> members, long round) {
    int answers = 0;
    for (RaftPeer member : members) {
      Replicator replicator = replicators.get(member.getId());
      if (member.getId().equals(division.getId())
          || (replicator != null && replicator.answeredRound() >= round)) {
        answers++;
      }
    }
    return answers > members.size() / 2;
  }
}
