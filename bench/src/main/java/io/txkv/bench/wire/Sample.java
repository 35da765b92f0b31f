package io.txkv.bench.wire;

/**
 * One round against one server.
 *
 * @param generatorCores the processor time of the load generator, as a share of the round
 * @param serverCores the same for the server
 * @param stalled whether the server stood still for long enough to decide the round
 */
public record Sample(
    double perSecond,
    double p50Micros,
    double p99Micros,
    double p999Micros,
    double generatorCores,
    double serverCores,
    boolean stalled) {}
