package io.txkv.server.cli;

import io.txkv.server.text.TextInput;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** A file named on the command line, where {@code -} is standard input. */
record Input(Path file) {
  static final Path STANDARD = Path.of("-");

  boolean isStandard() {
    return file.equals(STANDARD);
  }

  /** Uses a FileInputStream, because that of {@code Files} cannot say what waits in a pipe. */
  InputStream open(Console console) throws IOException {
    return isStandard() ? console.in() : new FileInputStream(file.toFile());
  }

  /** Returns the size, or 0 if it is not known. */
  long lengthBytes() {
    return isStandard() ? 0 : file.toFile().length();
  }

  /** Returns the next line that is not blank, or null after the last. */
  static @Nullable String nextLine(TextInput text) throws IOException {
    String line = text.readLine();
    while (line != null && line.isBlank()) {
      line = text.readLine();
    }
    return line;
  }

  @Override
  public String toString() {
    return isStandard() ? "stdin" : file.toString();
  }
}
