/**
 * Moves Redis data: from a live Redis or a backup image, into a dump or txkv's Redis port. The data
 * travels as the commands that rebuild it. Strings here have one character for each byte.
 */
@NullMarked
package io.txkv.server.cli.redis;

import org.jspecify.annotations.NullMarked;
