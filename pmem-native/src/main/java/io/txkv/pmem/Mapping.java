package io.txkv.pmem;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;

/** A whole file in the address space. Closing unmaps it. */
interface Mapping extends Closeable {
  /** Returns the direct buffer over the file; always the same one. */
  ByteBuffer buffer();

  /** Makes a range durable through the kernel. An interrupt does not disturb it. */
  void force(int offset, int lengthBytes) throws IOException;
}
