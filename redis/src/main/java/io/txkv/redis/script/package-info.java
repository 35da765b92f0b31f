/**
 * EVAL and SCRIPT. A script runs inside its caller's transaction, and from the start again if that
 * conflicts. Its messages, log lines and reply wait for the commit.
 *
 * <p>A script's own error leaves its earlier writes in place, as in Redis. Passing a limit undoes
 * the transaction, and neither that nor a conflict is an error that the script can catch.
 */
@NullMarked
package io.txkv.redis.script;

import org.jspecify.annotations.NullMarked;
