/** The paper's microbenchmark workload, apart from whatever runs it. */
@NullMarked
package io.txkv.bench.workload;

import org.jspecify.annotations.NullMarked;
