package io.txkv.server.cli;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Locale;
import java.util.concurrent.TimeUnit;

/** Shows how much of a stream has been read, as a bar on standard error if that is a terminal. */
final class Progress extends FilterInputStream {
  private static final int BAR_COLUMNS = 30;
  private static final long REDRAW_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
  static final String CLEAR_LINE = "\r\033[K";

  private final Console console;
  private final String label;
  private final long expectedBytes;
  private long readBytes;
  private long nextDrawNanos = System.nanoTime();

  /** {@code expectedBytes} may be an estimate, or 0 if there is none. */
  Progress(InputStream in, long expectedBytes, String label, Console console) {
    super(in);
    this.expectedBytes = expectedBytes;
    this.label = label;
    this.console = console;
  }

  @Override
  public int read() throws IOException {
    int read = in.read();
    advance(read < 0 ? 0 : 1);
    return read;
  }

  @Override
  public int read(byte[] target, int offset, int length) throws IOException {
    int count = in.read(target, offset, length);
    advance(Math.max(0, count));
    return count;
  }

  /** Also takes the bar away. */
  @Override
  public void close() throws IOException {
    if (console.errIsTerminal()) {
      console.err().print(CLEAR_LINE);
    }
    in.close();
  }

  private void advance(int count) {
    readBytes += count;
    if (console.errIsTerminal() && System.nanoTime() - nextDrawNanos >= 0) {
      nextDrawNanos = System.nanoTime() + REDRAW_NANOS;
      console.err().print(CLEAR_LINE + label + bar() + " " + Amounts.bytes(readBytes));
    }
  }

  private String bar() {
    if (expectedBytes == 0) {
      return "";
    }
    int percent = (int) Math.min(100, 100 * readBytes / expectedBytes);
    int filled = percent * BAR_COLUMNS / 100;
    String bar = "#".repeat(filled) + "-".repeat(BAR_COLUMNS - filled);
    return String.format(Locale.ROOT, " [%s] %3d%%", bar, percent);
  }
}
