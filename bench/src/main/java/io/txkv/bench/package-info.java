/** The command line of {@code txkv-bench}. Nothing in this module is an API. */
@NullMarked
package io.txkv.bench;

import org.jspecify.annotations.NullMarked;
