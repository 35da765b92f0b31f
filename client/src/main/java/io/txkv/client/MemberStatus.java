package io.txkv.client;

import io.txkv.proto.Member;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * A node of a cluster, and how well it keeps up. A figure is empty if it is not known.
 *
 * @param member the node
 * @param behindEntries how many entries it lacks of those that the leader has applied
 * @param lastHeard the time since it answered the leader, or else the node that was asked
 */
public record MemberStatus(
    ClusterMember member, OptionalLong behindEntries, Optional<Duration> lastHeard) {

  static List<MemberStatus> from(Answer answer) {
    List<MemberStatus> all = new ArrayList<>();
    for (ClusterMember member : ClusterMember.from(answer)) {
      Member sent = answer.reply().getCluster().getMembers(all.size());
      all.add(
          new MemberStatus(
              member,
              sent.hasBehindEntries()
                  ? OptionalLong.of(sent.getBehindEntries())
                  : OptionalLong.empty(),
              sent.hasLastHeardMs()
                  ? Optional.of(Duration.ofMillis(sent.getLastHeardMs()))
                  : Optional.empty()));
    }
    return List.copyOf(all);
  }
}
