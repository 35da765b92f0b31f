/**
 * The {@code txkv} command line: one class for each command, registered in {@link
 * io.txkv.server.cli.Main}. Commands reach a server only through the Java client.
 */
@NullMarked
package io.txkv.server.cli;

import org.jspecify.annotations.NullMarked;
