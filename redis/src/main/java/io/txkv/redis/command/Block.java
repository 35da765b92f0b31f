package io.txkv.redis.command;

import io.txkv.redis.data.Type;
import java.util.List;

/**
 * Says that a blocking command found nothing, and has not replied. If its time runs out, the reply
 * is the null array.
 *
 * @param timeoutMillis how long it may wait, or 0 for ever
 * @param arguments the command to try again once one of the keys has items of the type
 */
@SuppressWarnings("ArrayRecordComponent")
public record Block(List<byte[]> keys, Type type, long timeoutMillis, byte[][] arguments) {}
