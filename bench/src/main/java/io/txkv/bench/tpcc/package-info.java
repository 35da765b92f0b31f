/**
 * The paper's subset of TPC-C, newOrder and payment, and the specification's consistency
 * conditions.
 */
@NullMarked
package io.txkv.bench.tpcc;

import org.jspecify.annotations.NullMarked;
