package io.txkv.redis.command;

import io.txkv.redis.resp.RedisError;
import java.util.List;

/**
 * The arguments that LMPOP, ZMPOP and their blocking twins share.
 *
 * @param atFront whether to pop at the list's head, or at the sorted set's lowest score
 * @param timeoutMillis -1 if the command does not block
 */
record MultiPop(List<byte[]> keys, boolean atFront, long count, long timeoutMillis) {
  static MultiPop parse(Call call, boolean blocks, String front, String back) {
    int first = blocks ? 3 : 2;
    long keyCount = call.atLeast(first - 1, 1, "numkeys should be greater than 0");
    if (keyCount >= call.count() - first) {
      throw RedisError.syntax();
    }
    int end = first + (int) keyCount;
    boolean atFront = isFront(call, end, front, back);
    long count = 1;
    if (call.is(end + 1, "count")) {
      count = call.atLeast(call.valueAfter(end + 1), 1, "count should be greater than 0");
    }
    if (call.count() != end + (call.is(end + 1, "count") ? 3 : 1)) {
      throw RedisError.syntax();
    }
    return new MultiPop(
        call.slice(first, end), atFront, count, blocks ? call.timeoutInSeconds(1) : -1);
  }

  static boolean isFront(Call call, int index, String front, String back) {
    if (!call.is(index, front) && !call.is(index, back)) {
      throw RedisError.syntax();
    }
    return call.is(index, front);
  }
}
