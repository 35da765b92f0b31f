package io.txkv.pmem;

import com.intel.pmem.llpl.MemoryPool;
import com.intel.pmem.llpl.MemoryPoolException;
import com.intel.pmem.llpl.Util;
import java.io.IOException;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.nio.file.Path;

/** A file mapped as an LLPL {@code MemoryPool}. No other class names LLPL. */
final class LlplMapping implements Mapping {
  /** What a pool has but does not make public. */
  private record Internals(Field address, Method close) {}

  private static final NativeLibrary<Internals> LIBRARY =
      new NativeLibrary<>("LLPL (it needs libpmemobj1 and libpmempool1)", LlplMapping::load);

  private final Linux linux;
  private final MemoryPool pool;
  private final long address;
  private final ByteBuffer buffer;

  private LlplMapping(Linux linux, MemoryPool pool, long address) {
    this.linux = linux;
    this.pool = pool;
    this.address = address;
    buffer = Linux.bufferAt(address, Math.toIntExact(pool.size()));
  }

  private static Internals load() throws IOException, ReflectiveOperationException {
    NativeLibrary.requireLinuxOnX86();
    try (UnpackDirectory directory = UnpackDirectory.create()) {
      Util.setLLPLTempDirectory(directory.path().toString());
      Class<?> type = Class.forName("com.intel.pmem.llpl.MemoryPoolImpl");
      Field address = type.getDeclaredField("poolAddress");
      Method close = type.getDeclaredMethod("close");
      address.setAccessible(true);
      close.setAccessible(true);
      return new Internals(address, close);
    }
  }

  /** Throws an exception that says why, unless pools can be opened. */
  static void requireLibrary() throws IOException {
    LIBRARY.get();
    Linux.LIBRARY.get();
  }

  static Mapping open(Path file) throws IOException {
    Internals internals = LIBRARY.get();
    Linux linux = Linux.LIBRARY.get();
    int descriptor = linux.open(file);
    try {
      // LLPL misspells paths with some characters, and creates whatever file it fails to find.
      MemoryPool pool = MemoryPool.openPool("/proc/self/fd/" + descriptor);
      return new LlplMapping(linux, pool, internals.address().getLong(pool));
    } catch (MemoryPoolException | IllegalAccessException cause) {
      throw new IOException("cannot map " + file + ": " + cause.getMessage(), cause);
    } finally {
      linux.close(descriptor);
    }
  }

  @Override
  public ByteBuffer buffer() {
    return buffer;
  }

  /** The pool's own {@code flush} only writes back cache lines, which no disk notices. */
  @Override
  public void force(int offset, int lengthBytes) throws IOException {
    linux.sync(address + offset, lengthBytes);
  }

  @Override
  public void close() throws IOException {
    try {
      LIBRARY.get().close().invoke(pool);
    } catch (ReflectiveOperationException cause) {
      throw new IOException("cannot unmap a pool", cause);
    }
  }
}
