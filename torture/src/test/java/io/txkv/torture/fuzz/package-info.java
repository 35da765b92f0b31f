/** Fuzzes everything that parses bytes from outside the process. */
@NullMarked
package io.txkv.torture.fuzz;

import org.jspecify.annotations.NullMarked;
