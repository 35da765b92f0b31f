package io.txkv.server.cluster;

import io.txkv.server.config.Peers;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Finds out from other nodes' greetings whether this one was started wrongly. */
final class Misconfiguration {
  private Misconfiguration() {}

  /**
   * Refuses a start with a peer list that is neither the last one used, nor the cluster's members
   * as this node or another knows them.
   */
  static void checkPeerList(Identity own, Peers given, Map<String, Greeting> others)
      throws IOException {
    boolean known =
        given.equals(own.listed())
            || given.equals(own.members())
            || others.values().stream()
                .map(Greeting::identity)
                .anyMatch(
                    other ->
                        other.cluster().equals(own.cluster()) && given.equals(other.members()));
    if (!known && !own.isBlank()) {
      Peers expected = own.members().size() == 0 ? own.listed() : own.members();
      throw new IOException(
          "the peer list %s is not that of this directory's cluster, %s"
              .formatted(given, expected));
    }
  }

  /** Returns how each node that answered disagrees with this one, by the id it is listed under. */
  static List<String> disagreements(Identity own, Map<String, Greeting> others) {
    List<String> conflicts = new ArrayList<>();
    boolean isFounding = others.values().stream().allMatch(other -> other.identity().isBlank());
    others.forEach(
        (id, other) -> disagreement(own, id, other, isFounding).ifPresent(conflicts::add));
    return conflicts;
  }

  private static Optional<String> disagreement(
      Identity own, String id, Greeting greeting, boolean isFounding) {
    Identity other = greeting.identity();
    if (!other.node().equals(id)) {
      return conflict("the peer list has node %s at the address of node %s", id, other.node());
    } else if (id.equals(own.node())) {
      return other.incarnation().equals(own.incarnation())
          ? Optional.empty()
          : conflict("another node %s is running at %s", id, own.listed().addressOf(id));
    } else if (!own.isBlank()) {
      return other.isBlank() || other.cluster().equals(own.cluster())
          ? Optional.empty()
          : conflict(
              "this data directory is of cluster %s, but node %s is of another cluster, %s",
              own.cluster(), id, other.cluster());
    } else if (other.isBlank()) {
      return other.listed().equals(own.listed()) || !isFounding
          ? Optional.empty()
          : conflict(
              "the peer list %s is not that of node %s, %s", own.listed(), id, other.listed());
    }
    // A follower's idea of the members may be out of date.
    return greeting.isLeader() ? withMembers(own, other.members()) : Optional.empty();
  }

  private static Optional<String> withMembers(Identity own, Peers members) {
    String address = members.addressOf(own.node());
    if (!address.isEmpty() && !address.equals(own.listed().addressOf(own.node()))) {
      return conflict(
          "node %s is a member at %s; to move it, first run 'txkv cluster remove %s'",
          own.node(), address, own.node());
    } else if (!members.without(own.node()).addressById().entrySet().stream()
        .allMatch(own.listed().addressById().entrySet()::contains)) {
      return conflict("the peer list %s lacks some of the members, %s", own.listed(), members);
    }
    return Optional.empty();
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private static Optional<String> conflict(String format, Object... arguments) {
    return Optional.of(format.formatted(arguments));
  }
}
