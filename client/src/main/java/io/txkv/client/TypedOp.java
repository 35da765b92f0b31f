package io.txkv.client;

import java.util.function.Function;

/**
 * A typed operation: what to send, and how to read its result. {@link KvMap} and {@link KvQueue}
 * make them, and batches and single calls run them.
 */
record TypedOp<T>(Op op, Function<OpResult, T> decoder) {}
