package io.txkv.pmem;

import com.kenai.jffi.MemoryIO;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.Set;
import java.util.function.IntSupplier;
import jnr.ffi.LibraryLoader;
import jnr.ffi.Platform;
import jnr.ffi.annotations.In;

/** The system calls that the JDK does not offer, on 64-bit x86 and ARM Linux. */
final class Linux {
  static final boolean IS_HOST = "Linux".equals(System.getProperty("os.name"));
  static final NativeLibrary<Linux> LIBRARY = new NativeLibrary<>("the C library", Linux::load);

  static final int MADV_RANDOM = 1;
  static final int MADV_WILLNEED = 3;
  static final int MADV_DONTNEED = 4;
  static final int MADV_POPULATE_READ = 22;
  static final int MADV_POPULATE_WRITE = 23;

  private static final int EINTR = 4;
  private static final int SEEK_HOLE = 4;
  private static final int EISDIR = 21;
  private static final int ENOTTY = 25;
  private static final int ENOSPC = 28;
  private static final int EOPNOTSUPP = 95;
  private static final int EDQUOT = 122;
  private static final int O_RDWR_CLOEXEC = 0x80002;
  private static final int O_TMPFILE_X86 = 0x410000;
  private static final int OWNER_READ_WRITE = 0x180;
  private static final int PROT_READ_WRITE = 3;
  private static final int MAP_SHARED = 1;
  private static final int MAP_SHARED_VALIDATE_SYNC = 0x80003;
  private static final int MS_SYNC = 4;
  private static final int POSIX_FADV_DONTNEED = 4;
  private static final int SYNC_FILE_RANGE_WRITE = 2;
  private static final int MAX_INTERRUPTS = 1000;

  /** Public because JNR implements it in another class loader. */
  public interface Functions {
    int open(byte[] path, int flags, int mode);

    int close(int descriptor);

    /**
     * The C function has six parameters. The x86-64 stubs of jnr-ffi 2.3.7 pass their own return
     * address as a sixth integer argument, and a seventh makes it call through libffi instead.
     */
    long mmap(
        long address,
        long lengthBytes,
        int protection,
        int flags,
        int descriptor,
        long offset,
        long unused);

    int munmap(long address, long lengthBytes);

    int msync(long address, long lengthBytes, int flags);

    int madvise(long address, long lengthBytes, int advice);

    long lseek(int descriptor, long offset, int whence);

    int fallocate(int descriptor, int mode, long offset, long lengthBytes);

    int posix_fadvise(int descriptor, long offset, long lengthBytes, int advice);

    int sync_file_range(int descriptor, long offset, long lengthBytes, int flags);

    long pwrite(int descriptor, @In byte[] bytes, long lengthBytes, long offset);

    int ioctl(int descriptor, long request, byte[] argument);

    int getpagesize();

    String strerror(int errno);
  }

  private final Functions c;
  private final IntSupplier errno;
  private final int pageBytes;

  Linux(Functions functions, IntSupplier errno) {
    this.c = functions;
    this.errno = errno;
    pageBytes = functions.getpagesize();
  }

  private static Linux load() throws IOException {
    if (!IS_HOST || !Set.of("amd64", "aarch64").contains(System.getProperty("os.arch"))) {
      throw new IOException("this is not x86-64 or ARM64 Linux");
    }
    Functions functions = bind();
    return new Linux(functions, jnr.ffi.Runtime.getRuntime(functions)::getLastError);
  }

  static Functions bind() {
    return LibraryLoader.create(Functions.class)
        .failImmediately()
        .load(Platform.getNativePlatform().getStandardCLibraryName());
  }

  static long addressOf(ByteBuffer direct) {
    return MemoryIO.getInstance().getDirectBufferAddress(direct);
  }

  static ByteBuffer bufferAt(long address, int sizeBytes) {
    return MemoryIO.getInstance().newDirectByteBuffer(address, sizeBytes);
  }

  /** Returns a descriptor for reading and writing. */
  int open(Path file) throws IOException {
    int descriptor = open(file, O_RDWR_CLOEXEC);
    if (descriptor < 0) {
      throw new IOException("cannot open " + file + ": " + lastError());
    }
    return descriptor;
  }

  private int open(Path path, int flags) {
    byte[] name = (path + "\0").getBytes(Charset.forName(System.getProperty("sun.jnu.encoding")));
    return retryInterrupted(() -> c.open(name, flags, OWNER_READ_WRITE));
  }

  void close(int descriptor) {
    c.close(descriptor);
  }

  /**
   * Returns whether new files in a directory are persistent memory. Leaves no trace.
   *
   * @throws NoSpaceException if the disk is too full for even an empty file
   */
  boolean isDaxDirectory(Path directory) throws IOException {
    int descriptor = open(directory.toAbsolutePath(), O_RDWR_CLOEXEC | O_TMPFILE_X86);
    if (descriptor >= 0) {
      return mapsSynchronouslyThenClose(descriptor, directory);
    }
    // Every file system that has DAX also has unnamed files. Old kernels answer EISDIR.
    if (errno.getAsInt() == EOPNOTSUPP || errno.getAsInt() == EISDIR) {
      return false;
    }
    throw failure("cannot tell whether " + directory + " is DAX");
  }

  boolean isDaxFile(Path file) throws IOException {
    return mapsSynchronouslyThenClose(open(file), file);
  }

  /** The kernel grants MAP_SYNC only where writing back cache lines makes a store durable. */
  private boolean mapsSynchronouslyThenClose(int descriptor, Path path) throws IOException {
    try {
      long address =
          c.mmap(0, pageBytes, PROT_READ_WRITE, MAP_SHARED_VALIDATE_SYNC, descriptor, 0, 0);
      if (address != -1) {
        c.munmap(address, pageBytes);
        return true;
      }
      if (errno.getAsInt() == EOPNOTSUPP) {
        return false;
      }
      throw failure("cannot tell whether " + path + " is DAX");
    } finally {
      close(descriptor);
    }
  }

  /** Maps a file for reading and writing, with MAP_SYNC if it is DAX, and returns the address. */
  long map(Path file, int sizeBytes, boolean isDax) throws IOException {
    int descriptor = open(file);
    try {
      int flags = isDax ? MAP_SHARED_VALIDATE_SYNC : MAP_SHARED;
      long address = c.mmap(0, sizeBytes, PROT_READ_WRITE, flags, descriptor, 0, 0);
      if (address == -1) {
        throw failure("cannot map " + file);
      }
      return address;
    } finally {
      close(descriptor);
    }
  }

  void unmap(long address, int sizeBytes) {
    c.munmap(address, sizeBytes);
  }

  /** Returns where a file's first hole starts, or its size if it has none. */
  long firstHole(int descriptor) throws IOException {
    long offset = c.lseek(descriptor, 0, SEEK_HOLE);
    if (offset < 0) {
      throw failure("cannot look for holes");
    }
    return offset;
  }

  /** Calls {@code fallocate}, and returns false if the file system does not have that mode. */
  boolean allocate(int descriptor, int mode, long sizeBytes, String what) throws IOException {
    int result = retryInterrupted(() -> c.fallocate(descriptor, mode, 0, sizeBytes));
    if (result < 0 && errno.getAsInt() != EOPNOTSUPP) {
      throw failure(what);
    }
    return result == 0;
  }

  /** Calls {@code ioctl}, and returns false if the file system does not know the request. */
  boolean control(int descriptor, long request, byte[] argument) throws IOException {
    int result = retryInterrupted(() -> c.ioctl(descriptor, request, argument));
    if (result < 0 && errno.getAsInt() != EOPNOTSUPP && errno.getAsInt() != ENOTTY) {
      throw failure("cannot query or set a file's attributes");
    }
    return result == 0;
  }

  /** Overwrites part of a file. */
  void write(int descriptor, int offset, byte[] bytes) throws IOException {
    int written = retryInterrupted(() -> (int) c.pwrite(descriptor, bytes, bytes.length, offset));
    if (written != bytes.length) {
      throw written < 0 ? failure("cannot write") : new IOException("a write was cut short");
    }
  }

  /** Makes a mapped range durable. */
  void sync(long address, long lengthBytes) throws IOException {
    long skewBytes = address % pageBytes;
    if (retryInterrupted(() -> c.msync(address - skewBytes, lengthBytes + skewBytes, MS_SYNC))
        < 0) {
      throw new IOException(lastError());
    }
  }

  /** A hint: older kernels refuse some advice, and nothing depends on it. */
  void advise(long address, long lengthBytes, int advice) {
    long skewBytes = address % pageBytes;
    c.madvise(address - skewBytes, lengthBytes + skewBytes, advice);
  }

  /** A hint. */
  void dropCleanPages(int descriptor, long offset, long lengthBytes) {
    c.posix_fadvise(descriptor, offset, lengthBytes, POSIX_FADV_DONTNEED);
  }

  /** A hint. It does not wait, so any write error is left for {@link #sync} to report. */
  void startWriting(int descriptor, long offset, long lengthBytes) {
    c.sync_file_range(descriptor, offset, lengthBytes, SYNC_FILE_RANGE_WRITE);
  }

  private int retryInterrupted(IntSupplier call) {
    int result = call.getAsInt();
    for (int i = 0; i < MAX_INTERRUPTS && result < 0 && errno.getAsInt() == EINTR; i++) {
      result = call.getAsInt();
    }
    return result;
  }

  /** Describes the call that has just failed on this thread. */
  private IOException failure(String what) {
    int code = errno.getAsInt();
    String message = what + ": " + c.strerror(code);
    return code == ENOSPC || code == EDQUOT
        ? new NoSpaceException(message)
        : new IOException(message);
  }

  private String lastError() {
    return c.strerror(errno.getAsInt());
  }
}
