package io.txkv.redis.command;

import io.txkv.redis.resp.RedisError;

/** The four ways to give an expiry, by the names of SET's options. */
enum Expiry {
  EX(1000, true),
  PX(1, true),
  EXAT(1000, false),
  PXAT(1, false);

  private final int unitMillis;
  private final boolean isRelative;

  Expiry(int unitMillis, boolean isRelative) {
    this.unitMillis = unitMillis;
    this.isRelative = isRelative;
  }

  /** Returns the store's time for an amount of this kind, which may be in the past. */
  long deadline(Call call, long amount) {
    try {
      long millis = Math.multiplyExact(amount, unitMillis);
      return isRelative
          ? Math.addExact(millis, call.nowMillis())
          : call.keyspace().fromWallClock(millis);
    } catch (ArithmeticException overflow) {
      throw invalid(call);
    }
  }

  /** Like {@link #deadline}, for an argument that must be above 0. */
  long positiveDeadline(Call call, int index) {
    long amount = call.integer(index);
    if (amount <= 0) {
      throw invalid(call);
    }
    return deadline(call, amount);
  }

  /** Returns a deadline that has not come as the nearest amount of this kind. */
  long amount(Call call, long deadlineMillis) {
    long millis =
        isRelative
            ? deadlineMillis - call.nowMillis()
            : call.keyspace().toWallClock(deadlineMillis);
    return Long.divideUnsigned(millis + unitMillis / 2, unitMillis);
  }

  private static RedisError invalid(Call call) {
    return RedisError.of("invalid expire time in '" + call.name() + "' command");
  }
}
