/**
 * The Java client. Start at {@link io.txkv.client.TxkvClient}.
 *
 * <p>A call that fails throws {@link io.txkv.client.TxkvException}, whose code says whether
 * anything may have changed. A method whose name ends in {@code Async} is the twin of a blocking
 * one, and fails its future with the same exception.
 */
@NullMarked
package io.txkv.client;

import org.jspecify.annotations.NullMarked;
