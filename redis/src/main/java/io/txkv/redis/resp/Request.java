package io.txkv.redis.resp;

import org.jspecify.annotations.Nullable;

/**
 * A command as a client sent it.
 *
 * @param arguments its name and then its arguments; none if it is refused
 * @param heapBytes about how much heap it takes
 * @param refusal the error to answer with if it passed a limit, and was therefore not kept
 */
@SuppressWarnings("ArrayRecordComponent")
public record Request(byte[][] arguments, long heapBytes, @Nullable String refusal) {}
