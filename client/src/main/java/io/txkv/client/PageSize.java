package io.txkv.client;

import java.util.function.IntFunction;

/**
 * How many entries to ask for at a time. It shrinks if values are so large that they do not fit.
 */
final class PageSize {
  private static final int MOST_ENTRIES = 1000;

  private int entries = MOST_ENTRIES;

  /** Calls {@code fetch} with ever fewer entries until its reply is not too large. */
  OpResult fit(IntFunction<OpResult> fetch) {
    while (true) {
      try {
        return fetch.apply(entries);
      } catch (TxkvException e) {
        if (e.code() != ErrorCode.TOO_LARGE || entries == 1) {
          throw e;
        }
        entries = Math.max(1, entries / 8);
      }
    }
  }
}
