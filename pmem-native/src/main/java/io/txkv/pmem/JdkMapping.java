package io.txkv.pmem;

import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileChannel.MapMode;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.util.Objects;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A file mapped by the JDK. */
final class JdkMapping implements Mapping {
  private static final Logger log = LoggerFactory.getLogger(JdkMapping.class);
  private static final int MAX_INTERRUPTS = 1000;

  private final Path file;
  private final MappedByteBuffer buffer;

  private JdkMapping(Path file, MappedByteBuffer buffer) {
    this.file = file;
    this.buffer = buffer;
  }

  static Mapping readOnly(Path file) throws IOException {
    return new JdkMapping(file, map(file, MapMode.READ_ONLY, READ));
  }

  static Mapping writable(Path file) throws IOException {
    return new JdkMapping(file, map(file, MapMode.READ_WRITE, READ, WRITE));
  }

  private static MappedByteBuffer map(Path file, MapMode mode, OpenOption... options)
      throws IOException {
    boolean interrupted = false;
    try {
      for (int interrupts = 0; ; interrupts++) {
        interrupted |= Thread.interrupted();
        try (FileChannel channel = FileChannel.open(file, options)) {
          return channel.map(mode, 0, channel.size());
        } catch (ClosedByInterruptException closed) {
          if (interrupts == MAX_INTERRUPTS) {
            throw closed;
          }
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  @Override
  public ByteBuffer buffer() {
    return buffer;
  }

  @Override
  public void force(int offset, int lengthBytes) throws IOException {
    try {
      buffer.force(offset, lengthBytes);
    } catch (UncheckedIOException failure) {
      throw Objects.requireNonNull(failure.getCause());
    }
    if (!Linux.IS_HOST) {
      // Only on Linux does msync also empty the drive's own cache.
      try (AsynchronousFileChannel channel = AsynchronousFileChannel.open(file, WRITE)) {
        channel.force(false);
      }
    }
  }

  /** Java 17 has no public way to unmap. */
  @Override
  public void close() {
    try {
      Class<?> unsafe = Class.forName("sun.misc.Unsafe");
      Field instance = unsafe.getDeclaredField("theUnsafe");
      instance.setAccessible(true);
      unsafe.getMethod("invokeCleaner", ByteBuffer.class).invoke(instance.get(null), buffer);
    } catch (ReflectiveOperationException unavailable) {
      log.debug("Leaving a mapping to the garbage collector", unavailable);
    }
  }
}
