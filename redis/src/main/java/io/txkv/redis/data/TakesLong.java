package io.txkv.redis.data;

/**
 * Gives up a transaction that has turned out too long for an event loop, so that another thread can
 * run it from the start. A script must not be able to catch it.
 */
public final class TakesLong extends RuntimeException {
  private static final long serialVersionUID = 1;

  TakesLong() {
    super(null, null, false, false);
  }
}
