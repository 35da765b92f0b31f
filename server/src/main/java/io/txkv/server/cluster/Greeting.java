package io.txkv.server.cluster;

import io.txkv.proto.Role;
import io.txkv.server.cluster.Leadership.Contact;
import io.txkv.store.Replica.Quota;
import java.util.HashMap;
import java.util.Map;
import java.util.StringJoiner;

/**
 * What a node tells any other that asks.
 *
 * @param role its role in Raft, or unspecified while it takes no part
 * @param clientAddress where it serves clients, or empty until it does
 * @param hasSeed whether it was given a store to begin a new cluster with
 * @param revision the protocol revision of its release
 * @param followers what it knows of each follower by id, if it is the leader and newer than 0.1.0
 */
record Greeting(
    Identity identity,
    Role role,
    long appliedIndex,
    Quota capacity,
    String clientAddress,
    boolean hasSeed,
    int revision,
    Map<String, Contact> followers) {

  static Greeting from(Fields fields) {
    return new Greeting(
        Identity.from(fields),
        Role.valueOf(fields.text("role")),
        fields.number("applied"),
        new Quota(fields.number("live-capacity"), fields.number("index-capacity")),
        fields.text("client-address"),
        fields.flag("has-seed"),
        fields.revision("revision"),
        followersFrom(fields.text("followers")));
  }

  /** Reads {@code ID:MATCH:MILLIS,...}. */
  private static Map<String, Contact> followersFrom(String text) {
    Map<String, Contact> followers = new HashMap<>();
    for (String follower : text.split(",", -1)) {
      String[] parts = follower.split(":", -1);
      if (parts.length >= 3) {
        followers.put(parts[0], new Contact(Long.parseLong(parts[1]), Long.parseLong(parts[2])));
      }
    }
    return followers;
  }

  Fields toFields() {
    StringJoiner contacts = new StringJoiner(",");
    followers.forEach(
        (id, contact) ->
            contacts.add(id + ":" + contact.matchIndex() + ":" + contact.silentMillis()));
    return identity
        .toFields()
        .with("role", role.name())
        .with("applied", appliedIndex)
        .with("live-capacity", capacity.liveBytes())
        .with("index-capacity", capacity.indexBytes())
        .with("client-address", clientAddress)
        .with("has-seed", hasSeed)
        .with("revision", revision)
        .with("followers", contacts);
  }

  String node() {
    return identity.node();
  }

  boolean isLeader() {
    return role == Role.ROLE_LEADER;
  }

  /** Returns whether this is from the node of that id in the cluster of {@code own}. */
  boolean isFrom(String node, Identity own) {
    return node().equals(node) && identity.cluster().equals(own.cluster());
  }
}
