/** What a store costs as it grows: pauses, restart time, memory, device writes and idling. */
@NullMarked
package io.txkv.bench.footprint;

import org.jspecify.annotations.NullMarked;
