package io.txkv.bench.harness;

import java.io.Serializable;

/** How long each side warms up, and how often and how long it is then measured. */
public record Timing(double warmUpSeconds, int rounds, double seconds) implements Serializable {}
