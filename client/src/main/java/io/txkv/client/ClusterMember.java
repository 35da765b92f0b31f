package io.txkv.client;

import java.util.List;

/**
 * A node of a cluster.
 *
 * @param id its name in the peer list
 * @param address its {@code HOST:PORT} in the peer list
 * @param clientAddress the {@code HOST:PORT} at which it serves clients, or empty if unknown
 * @param role its part in the cluster
 * @param appliedPosition how far it has applied the replicated log
 */
public record ClusterMember(
    String id, String address, String clientAddress, Role role, long appliedPosition) {

  /** A node's part in its cluster. */
  public enum Role {
    /** It takes the writes. */
    LEADER,
    /** It copies the leader. */
    FOLLOWER,
    /** It is standing for election. */
    CANDIDATE,
    /** It could not be asked. */
    UNREACHABLE
  }

  static List<ClusterMember> from(Answer answer) {
    return answer.reply().getCluster().getMembersList().stream()
        .map(
            member ->
                new ClusterMember(
                    member.getId(),
                    member.getAddress(),
                    member.getClientAddress(),
                    switch (member.getRole()) {
                      case ROLE_LEADER -> Role.LEADER;
                      case ROLE_FOLLOWER -> Role.FOLLOWER;
                      case ROLE_CANDIDATE -> Role.CANDIDATE;
                      default -> Role.UNREACHABLE;
                    },
                    member.getAppliedPosition()))
        .toList();
  }
}
