package io.txkv.pmem;

/** Hints to the kernel about one mapped file. They change its speed and never its contents. */
interface PageCache {
  /** For systems that take no hints. */
  PageCache NONE = new PageCache() {};

  default void prepare(int offset, int lengthBytes) {}

  default void startWriting(int offset, int lengthBytes) {}

  default void close() {}
}
