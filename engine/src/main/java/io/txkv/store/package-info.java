/**
 * Named, persistent maps and queues, and transactions over them. Start at {@link
 * io.txkv.store.Store}. Types marked {@link io.txkv.store.Internal} serve txkv's own server and may
 * change in any release.
 */
@NullMarked
package io.txkv.store;

import org.jspecify.annotations.NullMarked;
