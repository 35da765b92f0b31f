/** What all benchmarks share: processes, scratch directories, rounds and medians. */
@NullMarked
package io.txkv.bench.harness;

import org.jspecify.annotations.NullMarked;
