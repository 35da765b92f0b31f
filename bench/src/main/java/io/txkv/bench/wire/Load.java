package io.txkv.bench.wire;

import io.txkv.bench.workload.Mix;

/**
 * What the load generator sends.
 *
 * @param pipeline the most transactions in flight on a connection
 * @param sync whether each transaction must be durable before its reply
 * @param ratePerSecond the fixed arrival rate, or 0 to send whenever a reply frees a slot
 */
public record Load(Mix mix, int connections, int pipeline, boolean sync, int ratePerSecond) {
  /** Returns this load at a fixed arrival rate. */
  public Load atRate(int perSecond) {
    return new Load(mix, connections, pipeline, sync, perSecond);
  }
}
