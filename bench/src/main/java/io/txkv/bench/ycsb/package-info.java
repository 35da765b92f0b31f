/** YCSB bindings for txkv and Redis, and the core workloads A to F. */
@NullMarked
package io.txkv.bench.ycsb;

import org.jspecify.annotations.NullMarked;
