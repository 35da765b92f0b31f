package io.txkv.pmem;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A native library that is loaded on first use, or the reason why it cannot be. */
final class NativeLibrary<T> {
  interface Loader<T> {
    T load() throws IOException, ReflectiveOperationException;
  }

  private final String description;
  private final Loader<T> loader;
  private @Nullable T library;
  private @Nullable Throwable failure;

  NativeLibrary(String description, Loader<T> loader) {
    this.description = description;
    this.loader = loader;
  }

  static void requireLinuxOnX86() throws IOException {
    if (!Linux.IS_HOST || !"amd64".equals(System.getProperty("os.arch"))) {
      throw new IOException("it runs only on x86-64 Linux");
    }
  }

  synchronized boolean isAvailable() {
    if (library == null && failure == null) {
      try {
        library = loader.load();
      } catch (IOException | ReflectiveOperationException | RuntimeException | LinkageError e) {
        failure = e;
      }
    }
    return library != null;
  }

  synchronized T get() throws IOException {
    if (isAvailable() && library != null) {
      return library;
    }
    String message = failure == null ? null : failure.getMessage();
    String reason = String.valueOf(message != null ? message : failure);
    throw new IOException(
        "cannot load " + description + ": " + reason.lines().findFirst().orElse(""), failure);
  }
}
