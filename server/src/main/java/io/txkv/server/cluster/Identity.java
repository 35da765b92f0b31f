package io.txkv.server.cluster;

import io.txkv.server.config.Peers;
import java.util.List;
import java.util.UUID;

/**
 * What a data directory knows of its place in a cluster.
 *
 * @param incarnation random, and new whenever the node starts with an empty directory
 * @param cluster the cluster's random id, or empty while the node has joined none
 * @param founders the incarnations that the cluster began with, separated by commas
 * @param listed the peer list that the node was last started with
 * @param members the members as last committed, or none if this node has never been one
 * @param returning whether the node is taking the place of an earlier incarnation
 * @param hasLog whether Ratis has been started here, and so may have voted
 * @param commonRevision a protocol revision that every member is known to have reached
 */
record Identity(
    String node,
    String incarnation,
    String cluster,
    String founders,
    Peers listed,
    Peers members,
    boolean returning,
    boolean hasLog,
    int commonRevision) {

  private static final int FORMAT = 1;

  static Identity blank(String node, Peers listed) {
    String incarnation = UUID.randomUUID().toString();
    return new Identity(node, incarnation, "", "", listed, Peers.NONE, false, false, 0);
  }

  static Identity from(Fields fields) {
    if (fields.number("format") != FORMAT) {
      throw new IllegalArgumentException(
          "its format is %d, and this txkv knows %d".formatted(fields.number("format"), FORMAT));
    }
    return new Identity(
        Peers.checkedId(fields.text("node")),
        fields.text("incarnation"),
        fields.text("cluster"),
        fields.text("founders"),
        fields.peers("listed"),
        fields.peers("members"),
        fields.flag("returning"),
        fields.flag("has-log"),
        fields.revision("common-revision"));
  }

  Fields toFields() {
    return new Fields()
        .with("format", FORMAT)
        .with("node", node)
        .with("incarnation", incarnation)
        .with("cluster", cluster)
        .with("founders", founders)
        .with("listed", listed)
        .with("members", members)
        .with("returning", returning)
        .with("has-log", hasLog)
        .with("common-revision", commonRevision);
  }

  boolean isBlank() {
    return cluster.isEmpty();
  }

  boolean hasJoined() {
    return !isBlank() && !returning;
  }

  boolean wasFoundedBy(Identity other) {
    return List.of(founders.split(",", -1)).contains(other.incarnation);
  }

  Identity in(String newCluster, String newFounders) {
    return new Identity(
        node,
        incarnation,
        newCluster,
        newFounders,
        listed,
        members,
        returning,
        hasLog,
        commonRevision);
  }

  Identity withListed(Peers peers) {
    return new Identity(
        node, incarnation, cluster, founders, peers, members, returning, hasLog, commonRevision);
  }

  Identity withMembers(Peers peers) {
    return new Identity(
        node, incarnation, cluster, founders, listed, peers, returning, hasLog, commonRevision);
  }

  Identity withReturning(boolean now) {
    return new Identity(
        node, incarnation, cluster, founders, listed, members, now, hasLog, commonRevision);
  }

  /** The common revision only rises, since no member may go back to an older release. */
  Identity withCommonRevision(int reached) {
    int higher = Math.max(commonRevision, reached);
    return new Identity(
        node, incarnation, cluster, founders, listed, members, returning, hasLog, higher);
  }

  Identity withLog() {
    return new Identity(
        node, incarnation, cluster, founders, listed, members, returning, true, commonRevision);
  }
}
