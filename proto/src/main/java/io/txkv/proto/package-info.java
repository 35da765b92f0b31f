/**
 * The wire protocol: the messages generated from {@code txkv/v1/txkv.proto}, the frames that carry
 * them, and the constants on which client and server agree.
 */
@NullMarked
package io.txkv.proto;

import org.jspecify.annotations.NullMarked;
