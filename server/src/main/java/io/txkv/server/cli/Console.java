package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.server.config.TypedPaths;
import io.txkv.server.text.Escapes;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * All that a command knows of its process, so that tests can run commands in their own.
 *
 * @param out unbuffered; unlike {@code System.out} it reports a closed pipe or a full disk
 */
record Console(
    InputStream in,
    OutputStream out,
    PrintStream err,
    Map<String, String> environment,
    boolean inIsTerminal,
    boolean outIsTerminal,
    boolean errIsTerminal) {

  static Console ofProcess() {
    return new Console(
        new FileInputStream(FileDescriptor.in),
        new FileOutputStream(FileDescriptor.out),
        new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8),
        System.getenv(),
        isTerminal(0),
        isTerminal(1),
        isTerminal(2));
  }

  /** Asks /proc where there is one, because the JDK cannot tell of one stream alone. */
  @SuppressWarnings("SystemConsoleNull") // It is null without a terminal on Java 17 and 25.
  private static boolean isTerminal(int descriptor) {
    try {
      String device = Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor)).toString();
      return device.startsWith("/dev/pts/")
          || device.startsWith("/dev/tty")
          || device.equals("/dev/console");
    } catch (IOException noProc) {
      return System.console() != null;
    }
  }

  /** Returns an environment variable, unless it is unset or empty. */
  Optional<String> variable(String name) {
    return Optional.ofNullable(environment.get(name)).filter(value -> !value.isEmpty());
  }

  /**
   * Returns a variable that protects a connection or says where data goes. Such a variable must not
   * be empty, because a script that meant to set it has then failed to.
   */
  Optional<String> criticalVariable(String name) {
    String value = environment.get(name);
    if (value != null && value.isBlank()) {
      throw new Failure(name + " is empty; give it a value, or unset it");
    }
    return Optional.ofNullable(value);
  }

  /** Returns the path in a {@link #criticalVariable}, or null if it is unset. */
  @Nullable Path criticalPath(String name) {
    Optional<String> text = criticalVariable(name);
    try {
      return text.isPresent() ? TypedPaths.parse(text.get(), environment) : null;
    } catch (IllegalArgumentException e) {
      throw new Failure("%s must be %s, not '%s'".formatted(name, e.getMessage(), text.get()));
    }
  }

  /** Writes one line to standard error, with whatever a terminal would obey escaped. */
  void tell(String message) {
    err.println("txkv: " + Escapes.message(message));
  }

  /** Writes one line of results. */
  void println(String line) throws IOException {
    out.write((line + "\n").getBytes(UTF_8));
  }
}
