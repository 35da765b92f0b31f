/** What a store costs besides transactions: restart time, memory, device writes and idling. */
@NullMarked
package io.txkv.bench.footprint;

import org.jspecify.annotations.NullMarked;
