/**
 * The server. {@link io.txkv.server.TxkvServer} starts one in this process. The packages below this
 * one are its parts, and may change in any release.
 */
@NullMarked
package io.txkv.server;

import org.jspecify.annotations.NullMarked;
