/** Turns snapshots and change feeds into the replies of watches and backups, a part at a time. */
@NullMarked
package io.txkv.server.stream;

import org.jspecify.annotations.NullMarked;
