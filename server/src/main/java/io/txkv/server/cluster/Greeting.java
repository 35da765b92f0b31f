package io.txkv.server.cluster;

import io.txkv.proto.Role;
import io.txkv.store.Replica.Quota;

/**
 * What a node tells any other that asks.
 *
 * @param role its role in Raft, or unspecified while it takes no part
 * @param clientAddress where it serves clients, or empty until it does
 * @param hasSeed whether it was given a store to begin a new cluster with
 * @param revision the protocol revision of its release
 */
record Greeting(
    Identity identity,
    Role role,
    long appliedIndex,
    Quota capacity,
    String clientAddress,
    boolean hasSeed,
    int revision) {

  static Greeting from(Fields fields) {
    return new Greeting(
        Identity.from(fields),
        Role.valueOf(fields.text("role")),
        fields.number("applied"),
        new Quota(fields.number("live-capacity"), fields.number("index-capacity")),
        fields.text("client-address"),
        fields.flag("has-seed"),
        fields.revision("revision"));
  }

  Fields toFields() {
    return identity
        .toFields()
        .with("role", role.name())
        .with("applied", appliedIndex)
        .with("live-capacity", capacity.liveBytes())
        .with("index-capacity", capacity.indexBytes())
        .with("client-address", clientAddress)
        .with("has-seed", hasSeed)
        .with("revision", revision);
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
