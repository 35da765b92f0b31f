package io.txkv.server.config;

import org.slf4j.LoggerFactory;

/** What the Java heap must hold so that no legal request can exhaust it. */
public final class Heap {
  /**
   * What the indexes must leave. The largest batch takes 32 MiB as a frame, and as much again once
   * decoded, for its results, and for their copy under an idempotency key. The collector needs the
   * rest.
   */
  static final long REQUEST_BYTES = 160L << 20;

  /** The least heap, and what each thread gets by default. */
  static final long LEAST_BYTES = 200L << 20;

  private Heap() {}

  /**
   * Checks a heap of so many bytes, and warns of settings that ask for more than it has.
   *
   * @throws ConfigException if it is too small for any settings
   */
  public static void check(long heapBytes, ServerConfig.Network network) {
    if (heapBytes < LEAST_BYTES) {
      throw new ConfigException(
          "the Java heap of %d MiB is too small: the largest request needs %d MiB. Raise it, as with TXKV_JAVA_OPTS=-Xmx256m"
              .formatted(heapBytes >> 20, LEAST_BYTES >> 20));
    } else if (network.threads() * LEAST_BYTES / 2 > heapBytes
        || network.bufferBytes() > heapBytes / 2) {
      LoggerFactory.getLogger(Heap.class)
          .warn(
              "large requests may exhaust the Java heap of {} MiB; raise -Xmx, or lower threads or buffer_memory",
              heapBytes >> 20);
    }
  }
}
