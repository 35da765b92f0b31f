package io.txkv.client;

import java.util.List;

/**
 * A queue's recent size.
 *
 * @param count the items that can be dequeued
 * @param leased the items that are out on lease
 * @param delayed the items that have not come due yet
 */
public record QueueSize(long count, long leased, long delayed) {
  static QueueSize of(OpResult result) {
    List<Long> numbers = result.numbers();
    return numbers.size() < 3
        ? new QueueSize(numbers.get(0), 0, 0)
        : new QueueSize(numbers.get(0), numbers.get(1), numbers.get(2));
  }
}
