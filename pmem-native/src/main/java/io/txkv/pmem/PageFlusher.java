package io.txkv.pmem;

import java.io.IOException;

/**
 * Flushes a file in the page cache. Each flush makes the device empty its own cache, which is most
 * of the cost, so all ranges go in one call that spans them. Clean pages in between cost nothing.
 */
final class PageFlusher implements Flusher {
  private final Mapping mapping;
  private final PageCache cache;
  private int dirtyStart = Integer.MAX_VALUE;
  private int dirtyEnd;

  PageFlusher(Mapping mapping, PageCache cache) {
    this.mapping = mapping;
    this.cache = cache;
  }

  @Override
  public void prepare(int offset, int lengthBytes) {
    cache.prepare(offset, lengthBytes);
  }

  @Override
  public boolean write(int offset, byte[] source) throws IOException {
    return cache.write(offset, source);
  }

  @Override
  public void writeBack(int offset, int lengthBytes) {
    dirtyStart = Math.min(dirtyStart, offset);
    dirtyEnd = Math.max(dirtyEnd, offset + lengthBytes);
  }

  @Override
  public boolean isDirty() {
    return dirtyEnd > 0;
  }

  @Override
  public void startFlush() {
    cache.startWriting(dirtyStart, dirtyEnd - dirtyStart);
  }

  @Override
  public void flush() throws IOException {
    mapping.force(dirtyStart, dirtyEnd - dirtyStart);
    dirtyStart = Integer.MAX_VALUE;
    dirtyEnd = 0;
  }

  @Override
  public void close() {
    cache.close();
  }
}
