package io.txkv.server.cluster;

import io.txkv.proto.FailureCode;
import io.txkv.proto.Protocol;
import io.txkv.proto.Role;
import io.txkv.server.backend.Refusal;
import io.txkv.server.config.ClusterConfig;
import io.txkv.server.config.ConfigException;
import io.txkv.server.config.Peers;
import io.txkv.server.config.ServerConfig;
import io.txkv.server.text.Escapes;
import java.time.Duration;
import java.util.concurrent.CompletionException;
import java.util.function.UnaryOperator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Changes the members, on the leader. A change blocks, or is refused. */
record Membership(
    ClusterConfig config,
    ServerConfig.Security security,
    NodeStatus self,
    Raft raft,
    Neighbours neighbours,
    Sequencer sequencer,
    PeerClient peerClient,
    Workers workers) {
  private static final Logger LOG = LoggerFactory.getLogger(Membership.class);
  private static final Duration NEWCOMER_PATIENCE = Duration.ofSeconds(15);
  private static final Duration BETWEEN_LOOKS = Duration.ofMillis(200);

  /** Adds a node that is running. Adding a member again changes nothing. */
  void add(String givenId, String givenAddress) {
    String id = checked("a node", givenId, Peers::checkedId);
    String address = checked("an address", givenAddress, Peers::checkedAddress);
    Peers members = currentMembers();
    Peers wanted = members.with(id, address);
    if (members.has(id) && !wanted.equals(members)) {
      throw Refusal.badRequest("node " + id + " is a member already, at " + members.addressOf(id));
    } else if (members.without(id).addressById().containsValue(address)) {
      throw Refusal.badRequest("another member has the address " + address);
    } else if (wanted.size() > Peers.MOST) {
      throw Refusal.badRequest("a cluster has at most " + Peers.MOST + " nodes");
    }
    try {
      config.checkProtected(security, wanted);
    } catch (ConfigException e) {
      throw Refusal.badRequest(String.valueOf(e.getMessage()));
    }
    if (!members.has(id)) {
      awaitNewcomer(id, address, wanted);
    }
    change(members, wanted);
  }

  void remove(String id) {
    Peers members = currentMembers();
    if (!members.has(id)) {
      throw Refusal.badRequest("no member is called " + Escapes.text(id) + " in " + members);
    }
    shrink(members, members.without(id));
  }

  /** Returns once the node is no member by a committed change. */
  void retire(String id) {
    Peers members = currentMembers();
    shrink(members, members.without(id));
  }

  private void shrink(Peers members, Peers wanted) {
    if (wanted.size() < Peers.FEWEST) {
      throw Refusal.badRequest("a cluster has at least " + Peers.FEWEST + " nodes; add one first");
    }
    long up =
        new MemberList(self, neighbours)
            .ask().join().stream()
                .filter(
                    member ->
                        wanted.has(member.getId()) && member.getRole() != Role.ROLE_UNREACHABLE)
                .count();
    if (up <= wanted.size() / 2) {
      throw Refusal.badRequest(
          "only %d of the remaining %d nodes would be up, which is no majority"
              .formatted(up, wanted.size()));
    }
    change(members, wanted);
  }

  private Peers currentMembers() {
    sequencer.awaitBarrier();
    return raft.members();
  }

  private void change(Peers members, Peers wanted) {
    try {
      raft.changeMembers(members, wanted).join();
    } catch (CompletionException e) {
      throw raft.isLeading()
          ? Refusal.badRequest("the members were not changed: " + Causes.of(e))
          : new Refusal(
              FailureCode.FAILURE_CODE_COMMIT_UNKNOWN,
              "the leader changed meanwhile; 'txkv cluster status' shows the members");
    }
    if (!wanted.equals(members)) {
      LOG.info("the members are now {}", wanted);
    }
  }

  /** Waits until the node has a copy of the store, so that it will not hold up a majority. */
  private void awaitNewcomer(String id, String address, Peers wanted) {
    long deadlineNanos = System.nanoTime() + NEWCOMER_PATIENCE.toNanos();
    String obstacle;
    do {
      try {
        Greeting greeting = peerClient.greet(address).join();
        if (!greeting.node().equals(id)) {
          throw Refusal.badRequest(
              "the node at " + address + " is " + greeting.node() + ", not " + id);
        } else if (greeting.revision() < Protocol.REVISION) {
          throw Refusal.badRequest(
              "the node at "
                  + address
                  + " runs an older release than the leader; upgrade it first");
        } else if (greeting.isFrom(id, self.identity())
            && greeting.role() != Role.ROLE_UNSPECIFIED) {
          return;
        } else if (!greeting.identity().isBlank() && !greeting.isFrom(id, self.identity())) {
          throw Refusal.badRequest("the node at " + address + " is of another cluster");
        }
        obstacle = "has no copy of the store yet; see its log, and add it when it has";
      } catch (CompletionException e) {
        obstacle =
            "does not answer (%s); first start it with --node-id %s --peers %s"
                .formatted(Causes.of(e), id, wanted);
      }
    } while (System.nanoTime() - deadlineNanos < 0 && workers.pause(BETWEEN_LOOKS));
    throw Refusal.badRequest("the node at " + address + " " + obstacle);
  }

  private static String checked(String what, String text, UnaryOperator<String> check) {
    try {
      return check.apply(text);
    } catch (IllegalArgumentException e) {
      throw Refusal.badRequest(
          "%s must be %s, not '%s'".formatted(what, e.getMessage(), Escapes.text(text)));
    }
  }
}
