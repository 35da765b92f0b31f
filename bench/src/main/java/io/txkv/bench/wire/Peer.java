package io.txkv.bench.wire;

import java.io.IOException;

/** A running server that a {@link Duel} can load. */
public interface Peer {
  /** Returns whether this is txkv, which needs a long warm-up and whose stalls count against it. */
  default boolean isTxkv() {
    return false;
  }

  /** Returns the loopback port that it serves. */
  int port();

  /**
   * Returns the dialect for a new connection.
   *
   * @param slots how many transactions may be in flight
   * @param sync whether each must be durable before its reply
   */
  Dialect dialect(int slots, boolean sync) throws IOException;

  /** Returns the number of keys. */
  long size() throws IOException;

  /** Waits for background work, which would take processors from the other side's round. */
  void settle() throws IOException;

  /** Returns the processor time that the server has used. */
  long cpuNanos();
}
