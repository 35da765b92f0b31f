package io.txkv.pmem;

import java.io.IOException;

/** Flushes persistent memory, where a line is durable once it has left the processor's caches. */
final class CacheLineFlusher implements Flusher {
  private final CacheLines lines;
  private final Linux linux;
  private final long address;
  private boolean dirty;

  CacheLineFlusher(Mapping mapping) throws IOException {
    lines = CacheLines.LIBRARY.get();
    linux = Linux.LIBRARY.get();
    address = Linux.addressOf(mapping.buffer());
  }

  @Override
  public void prepare(int offset, int lengthBytes) {
    linux.advise(address + offset, lengthBytes, Linux.MADV_POPULATE_WRITE);
  }

  @Override
  public void writeBack(int offset, int lengthBytes) {
    lines.writeBack(lines.bestInstruction(), address + offset, lengthBytes);
    dirty = true;
  }

  @Override
  public boolean isDirty() {
    return dirty;
  }

  @Override
  public void startFlush() {}

  @Override
  public void flush() {
    lines.fence();
    dirty = false;
  }

  @Override
  public void close() {}
}
