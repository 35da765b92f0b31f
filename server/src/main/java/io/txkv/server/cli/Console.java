package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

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

  /** Writes one line to standard error, with whatever a terminal would obey escaped. */
  void tell(String message) {
    err.println("txkv: " + Escapes.message(message));
  }

  /** Writes one line of results. */
  void println(String line) throws IOException {
    out.write((line + "\n").getBytes(UTF_8));
  }
}
