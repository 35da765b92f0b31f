package io.txkv.pmem;

import java.io.IOException;

/** Ways to make the kernel's cache of one mapped file faster. The file works without them. */
interface PageCache {
  /** For systems that take no hints. */
  PageCache NONE = new PageCache() {};

  default void prepare(int offset, int lengthBytes) {}

  /** See {@link Flusher#write}. */
  default boolean write(int offset, byte[] source) throws IOException {
    return false;
  }

  default void startWriting(int offset, int lengthBytes) {}

  default void close() {}
}
