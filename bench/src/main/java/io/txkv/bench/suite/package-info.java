/** The parts of {@code txkv-bench all}. Each runs some benchmarks and tabulates them. */
@NullMarked
package io.txkv.bench.suite;

import org.jspecify.annotations.NullMarked;
