package io.txkv.pmem;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import jnr.ffi.LibraryLoader;
import jnr.ffi.LibraryOption;

/** The binding of {@code txkvpmem.c}. */
final class CacheLines {
  static final NativeLibrary<CacheLines> LIBRARY =
      new NativeLibrary<>("the cache line library", CacheLines::load);

  /** From worst to best, numbered as in C. A processor that has one has those before it. */
  enum Instruction {
    CLFLUSH(0),
    CLFLUSHOPT(1),
    CLWB(2);

    private final int code;

    Instruction(int code) {
      this.code = code;
    }
  }

  /** Public because JNR implements it in another class loader. */
  public interface Functions {
    int txkv_best_instruction();

    long txkv_write_back(int instruction, long address, long lengthBytes);

    void txkv_fence();
  }

  private final Functions functions;
  private final Instruction bestInstruction;

  private CacheLines(Functions functions) {
    this.functions = functions;
    bestInstruction = Instruction.values()[functions.txkv_best_instruction()];
  }

  private static CacheLines load() throws IOException {
    NativeLibrary.requireLinuxOnX86();
    try (InputStream packed = CacheLines.class.getResourceAsStream("linux-x86_64/libtxkvpmem.so");
        UnpackDirectory directory = UnpackDirectory.create()) {
      if (packed == null) {
        throw new IOException("this txkv was not built with gcc on x86-64 Linux");
      }
      Path file = directory.path().resolve("libtxkvpmem.so").toAbsolutePath();
      Files.copy(packed, file);
      return new CacheLines(
          LibraryLoader.create(Functions.class)
              .option(LibraryOption.IgnoreError, true)
              .failImmediately()
              .load(file.toString()));
    }
  }

  Instruction bestInstruction() {
    return bestInstruction;
  }

  /** Starts writing back the lines that a range touches, and returns their number. */
  long writeBack(Instruction instruction, long address, long lengthBytes) {
    return functions.txkv_write_back(instruction.code, address, lengthBytes);
  }

  /** Waits for this thread's write-backs. */
  void fence() {
    functions.txkv_fence();
  }
}
