/**
 * Replication and failover on Apache Ratis.
 *
 * <p>A batch goes from {@link io.txkv.server.cluster.ClusterBackend} to the {@code Sequencer},
 * which packs many into one {@code LogEntry}. Once a majority has that on disk, Ratis hands it to
 * each node's {@code RaftMachine}, and the {@code Applier} runs it on the store. A batch that only
 * reads goes to {@code Reads} instead. {@code RaftTransport} carries Ratis's messages. {@code
 * Joining} brings an empty directory into a cluster, {@code Membership} adds and removes nodes, and
 * {@code Node} builds the parts and connects them. Besides Raft's own traffic, nodes exchange only
 * what {@code PeerProtocol} lists.
 */
@NullMarked
package io.txkv.server.cluster;

import org.jspecify.annotations.NullMarked;
