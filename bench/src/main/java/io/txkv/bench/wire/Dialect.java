package io.txkv.bench.wire;

import io.txkv.bench.workload.Script;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;

/**
 * One connection's protocol, as the load generator needs it. Each transaction in flight has a slot,
 * which is free again once its reply has been read.
 */
public interface Dialect {
  /** What {@link #decode} returns while the next reply is not all there. */
  int INCOMPLETE = -1;

  /** The most bytes that one request or reply may take. */
  int MAX_MESSAGE_BYTES = 4096;

  /** Shakes hands, while the channel still blocks. */
  default void greet(SocketChannel channel) throws IOException {}

  /** Appends a transaction to {@code out}. */
  void encode(Script script, int slot, ByteBuffer out);

  /**
   * Consumes one reply and returns its slot, or consumes nothing and returns {@link #INCOMPLETE}.
   * It fails unless the transaction committed and read the right values.
   */
  int decode(ByteBuffer in, Script[] slots) throws IOException;

  /** Returns the keys that the replies so far have inserted, less those that they removed. */
  long growth();
}
