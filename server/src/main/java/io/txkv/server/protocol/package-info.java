/** txkv's own protocol: protobuf frames on a connection, turned into calls on a session. */
@NullMarked
package io.txkv.server.protocol;

import org.jspecify.annotations.NullMarked;
