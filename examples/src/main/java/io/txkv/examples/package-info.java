/**
 * Small programs that use the client. Each takes the server's {@code HOST:PORT} as its argument,
 * and defaults to a server on this machine.
 */
@NullMarked
package io.txkv.examples;

import org.jspecify.annotations.NullMarked;
