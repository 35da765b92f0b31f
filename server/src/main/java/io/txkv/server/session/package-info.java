/**
 * What a client may do and what it waits for (syncs, items, room), in no particular wire format.
 */
@NullMarked
package io.txkv.server.session;

import org.jspecify.annotations.NullMarked;
