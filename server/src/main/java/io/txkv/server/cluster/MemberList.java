package io.txkv.server.cluster;

import io.txkv.proto.Member;
import io.txkv.proto.Role;
import io.txkv.server.cluster.Leadership.Contact;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Describes the members for operators. How far behind a node is, and when it was last heard, are
 * the leader's figures where it gives any: a node may well answer greetings and get no entries.
 */
record MemberList(NodeStatus self, Neighbours neighbours) {
  /** Asks each member how it is. */
  CompletableFuture<List<Member>> ask() {
    return neighbours
        .greet(neighbours.known().without(self.identity().node()))
        .thenApply(
            answers -> {
              answers
                  .entrySet()
                  .removeIf(at -> !at.getValue().isFrom(at.getKey(), self.identity()));
              return describe(answers.values());
            });
  }

  /** Describes the members by the last round of greetings, without waiting. */
  List<Member> lastKnown() {
    return describe(neighbours.responsive());
  }

  /** Describes this node's role and position, member or not. */
  Member own() {
    Greeting own = self.greeting();
    return describe(own.node(), own).build();
  }

  private List<Member> describe(Collection<Greeting> others) {
    Map<String, Greeting> answers = new HashMap<>();
    others.forEach(other -> answers.put(other.node(), other));
    answers.put(self.identity().node(), self.greeting());
    // A deposed leader may not know it yet, but its successor has applied more.
    Greeting foremost =
        Collections.max(
            answers.values(),
            Comparator.comparing(Greeting::isLeader).thenComparing(Greeting::appliedIndex));
    return neighbours.known().addressById().entrySet().stream()
        .map(
            node ->
                withProgress(describe(node.getKey(), answers.get(node.getKey())), foremost)
                    .setAddress(node.getValue())
                    .build())
        .toList();
  }

  private Member.Builder describe(String id, @Nullable Greeting answer) {
    Member.Builder member =
        Member.newBuilder().setId(id).setClientAddress(neighbours.clientAddressOf(id));
    return answer == null || answer.role() == Role.ROLE_UNSPECIFIED
        ? member.setRole(Role.ROLE_UNREACHABLE)
        : member.setRole(answer.role()).setAppliedPosition(answer.appliedIndex() + 1);
  }

  private Member.Builder withProgress(Member.Builder member, Greeting foremost) {
    Contact contact = foremost.followers().get(member.getId());
    Greeting last = neighbours.lastGreetingOf(member.getId());
    if (last != null || (contact != null && contact.matchIndex() >= 0)) {
      long reached =
          Math.max(
              last == null ? -1 : last.appliedIndex(), contact == null ? -1 : contact.matchIndex());
      member.setBehindEntries(Math.max(0, foremost.appliedIndex() - reached));
    }
    // A new leader's figure starts at its election for a node that has never answered it.
    Duration sinceGreeting = neighbours.sinceLastGreetingOf(member.getId());
    if (contact != null && contact.matchIndex() >= 0) {
      member.setLastHeardMs(contact.silentMillis());
    } else if (sinceGreeting != null) {
      long silentMillis = contact == null ? 0 : contact.silentMillis();
      member.setLastHeardMs(Math.max(sinceGreeting.toMillis(), silentMillis));
    }
    return member;
  }
}
