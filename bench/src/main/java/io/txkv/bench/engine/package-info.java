/** The paper's microbenchmark in process, on txkv's structures and on their peers. */
@NullMarked
package io.txkv.bench.engine;

import org.jspecify.annotations.NullMarked;
