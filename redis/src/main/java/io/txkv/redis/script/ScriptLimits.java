package io.txkv.redis.script;

import java.time.Duration;

/**
 * What scripts may take.
 *
 * @param time for all scripts of a transaction, over all its attempts
 * @param heapBytes for one script. All that run at once share twice as much
 * @param cacheBytes for the compiled scripts that are kept
 */
public record ScriptLimits(Duration time, long heapBytes, long cacheBytes) {
  /** Returns the limits that suit this JVM's heap. */
  public static ScriptLimits standard() {
    long heap = Runtime.getRuntime().maxMemory();
    return new ScriptLimits(
        Duration.ofSeconds(5), Math.min(256 << 20, heap / 16), Math.min(256 << 20, heap / 16));
  }
}
