/** Clusters of txkv and of etcd on loopback, as sides of a duel. */
@NullMarked
package io.txkv.bench.cluster;

import org.jspecify.annotations.NullMarked;
