/** Bytes to requests and replies to bytes, with no message objects on the path of a batch. */
@NullMarked
package io.txkv.server.wire;

import org.jspecify.annotations.NullMarked;
