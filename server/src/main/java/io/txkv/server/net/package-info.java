/**
 * Connections, whatever protocol they speak: accepting, TLS, back-pressure and the memory that
 * clients may hold. A connection's state belongs to its event loop, and nothing here blocks one.
 */
@NullMarked
package io.txkv.server.net;

import org.jspecify.annotations.NullMarked;
