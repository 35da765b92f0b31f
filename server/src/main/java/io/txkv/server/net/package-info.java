/**
 * Connections on Netty: order, waiting, back-pressure and the memory that clients may hold. All the
 * state of a connection belongs to its event loop, and nothing here blocks one.
 */
@NullMarked
package io.txkv.server.net;

import org.jspecify.annotations.NullMarked;
