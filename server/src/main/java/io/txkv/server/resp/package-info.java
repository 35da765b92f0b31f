/**
 * The Redis port: the sessions of the {@code redis} module, carried on the server's connections.
 */
@NullMarked
package io.txkv.server.resp;

import org.jspecify.annotations.NullMarked;
