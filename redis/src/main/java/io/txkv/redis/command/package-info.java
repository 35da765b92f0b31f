/**
 * The table of commands, and the commands on keys and data types. A command checks its arguments,
 * then reads, then writes, then replies, so that one which fails has changed nothing. It may run
 * several times, so it has no effect outside its transaction.
 */
@NullMarked
package io.txkv.redis.command;

import org.jspecify.annotations.NullMarked;
