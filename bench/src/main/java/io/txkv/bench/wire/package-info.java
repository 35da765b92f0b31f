/**
 * The paper's workload over loopback: one load generator, and a peer and a dialect for each kind of
 * server.
 */
@NullMarked
package io.txkv.bench.wire;

import org.jspecify.annotations.NullMarked;
