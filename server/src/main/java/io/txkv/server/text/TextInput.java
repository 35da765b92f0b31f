package io.txkv.server.text;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PushbackReader;
import java.io.Reader;
import java.io.StringReader;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Reads lines of UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, that end in LF, CRLF,
 * CR or the end of the input. Bytes that are not valid text are an error, never replaced, and they
 * spoil only their own line.
 */
public final class TextInput implements Closeable {
  /** A line that cannot be read. The message starts with its place. Reading may go on after it. */
  public static final class BadLineException extends IOException {
    private final boolean tooLong;

    private BadLineException(String message, boolean tooLong) {
      super(message);
      this.tooLong = tooLong;
    }

    /** Returns whether the line's length is the fault, and not its encoding. */
    public boolean isTooLong() {
      return tooLong;
    }
  }

  /** A line of valid text, without its ending. */
  public record Line(Reader text, int lengthBytes, boolean isBlank) {}

  private static final int CHUNK_BYTES = 64 << 10;
  private static final int KEPT_BUFFER_BYTES = 4 << 20;
  private static final int SMALL_FILE_BYTES = 4 << 20;

  private final InputStream in;
  private final String source;
  private final int maxLineBytes;

  // The unread bytes are start..end, and no line ends in start..scanned.
  private byte[] buffer = new byte[CHUNK_BYTES];
  private int start;
  private int scanned;
  private int end;

  private Charset charset = UTF_8;
  private int unitBytes; // 0 until the encoding is known
  private boolean bigEndian;
  private boolean afterCarriageReturn;
  private boolean overlong;
  private boolean exhausted;
  private long lineNumber;

  /**
   * Reads from {@code in}, which needs no buffering.
   *
   * @param source what messages call the input, such as the file's name
   */
  public TextInput(InputStream in, String source, int maxLineBytes) {
    this.in = in;
    this.source = source;
    this.maxLineBytes = maxLineBytes;
  }

  /** Returns all the lines of a small file, such as one of settings. */
  public static List<String> readLines(Path file) throws IOException {
    if (Files.isDirectory(file)) {
      throw new IOException(file + ": is a directory");
    }
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(SMALL_FILE_BYTES + 1);
      if (bytes.length > SMALL_FILE_BYTES) {
        throw new IOException(file + ": is longer than " + SMALL_FILE_BYTES + " bytes");
      }
      TextInput text =
          new TextInput(new ByteArrayInputStream(bytes), file.toString(), bytes.length);
      List<String> lines = new ArrayList<>();
      for (String line = text.readLine(); line != null; line = text.readLine()) {
        lines.add(line);
      }
      return lines;
    }
  }

  /**
   * Returns the next line, blank or not, without its ending; or null after the last.
   *
   * @throws BadLineException if the line is too long or is not valid text
   */
  public @Nullable String readLine() throws IOException {
    ByteBuffer line = takeLine();
    return line == null ? null : decode(line);
  }

  /**
   * Returns the next line as {@link #readLine} does, but never copies a long one. The line must be
   * read before any other call is made.
   */
  public @Nullable Line nextLine() throws IOException {
    ByteBuffer bytes = takeLine();
    if (bytes == null) {
      return null;
    } else if (bytes.remaining() <= CHUNK_BYTES) {
      String text = decode(bytes);
      return new Line(new StringReader(text), bytes.remaining(), text.isBlank());
    }
    boolean blank = true;
    try (Reader text = reader(bytes)) {
      char[] chunk = new char[CHUNK_BYTES / 8];
      for (int count = text.read(chunk); count >= 0; count = text.read(chunk)) {
        blank = blank && new String(chunk, 0, count).isBlank();
      }
    } catch (CharacterCodingException e) {
      throw badEncoding();
    }
    return new Line(reader(bytes), bytes.remaining(), blank);
  }

  private @Nullable ByteBuffer takeLine() throws IOException {
    while (!findLineEnd() && !exhausted) {
      fill();
    }
    boolean terminated = findLineEnd();
    if (!terminated && start == end && !overlong) {
      return null;
    }
    ByteBuffer line = ByteBuffer.wrap(buffer, start, (terminated ? scanned : end) - start);
    afterCarriageReturn = terminated && unitAt(scanned) == '\r';
    scanned = terminated ? scanned + unitBytes : end;
    start = scanned;
    lineNumber++;
    if (buffer.length > KEPT_BUFFER_BYTES) {
      moveUnreadTo(new byte[Math.max(CHUNK_BYTES, end - start)]);
    }
    if (overlong || line.remaining() > maxLineBytes) {
      overlong = false;
      throw badLine("the line is longer than " + maxLineBytes + " bytes", true);
    }
    return line;
  }

  /** Returns whether {@link #readLine} is known to return without waiting for more input. */
  public boolean isLineReady() throws IOException {
    while (!findLineEnd() && !exhausted) {
      if (in.available() == 0) {
        return false;
      }
      fill();
    }
    return true;
  }

  /** Returns the number of the line read last, counted from 1. */
  public long lineNumber() {
    return lineNumber;
  }

  /** Returns the place of the line read last, as {@code source:line}. */
  public String place() {
    return source + ":" + lineNumber;
  }

  @Override
  public void close() throws IOException {
    in.close();
  }

  private String decode(ByteBuffer bytes) throws BadLineException {
    String line =
        new String(
            bytes.array(), bytes.arrayOffset() + bytes.position(), bytes.remaining(), charset);
    if (line.indexOf('\uFFFD') >= 0) { // It was in the input, or it stands for bad bytes.
      try {
        line = charset.newDecoder().decode(bytes.duplicate()).toString();
      } catch (CharacterCodingException e) {
        throw badEncoding();
      }
    }
    // Files joined end to end have marks on later lines too.
    return line.startsWith("\uFEFF") ? line.substring(1) : line;
  }

  private Reader reader(ByteBuffer bytes) throws IOException {
    InputStream stream =
        new ByteArrayInputStream(
            bytes.array(), bytes.arrayOffset() + bytes.position(), bytes.remaining());
    PushbackReader text = new PushbackReader(new InputStreamReader(stream, charset.newDecoder()));
    int first = text.read();
    if (first != '\uFEFF') {
      text.unread(first);
    }
    return text;
  }

  private BadLineException badEncoding() {
    return badLine("the line is not valid " + charset.name() + "; save the file as UTF-8", false);
  }

  private BadLineException badLine(String cause, boolean tooLong) {
    return new BadLineException(place() + ": " + cause, tooLong);
  }

  /** Moves {@code scanned} to the next line ending, and returns whether there is one yet. */
  private boolean findLineEnd() {
    if (unitBytes == 0 && !detectEncoding()) {
      return false;
    }
    for (; scanned + unitBytes <= end; scanned += unitBytes) {
      int unit = unitAt(scanned);
      if (unit == '\n' && afterCarriageReturn) {
        start += unitBytes;
      } else if (unit == '\n' || unit == '\r') {
        return true;
      }
      afterCarriageReturn = false;
    }
    return false;
  }

  /** Without a byte-order mark, finds the encoding from the zero bytes around ASCII text. */
  private boolean detectEncoding() {
    boolean narrow = end >= 2 && buffer[0] > 0 && buffer[1] != 0;
    if (end < 4 && !narrow && !exhausted) {
      return false;
    }
    if (end >= 4 && buffer[0] == 0 && buffer[1] == 0) {
      use(Charset.forName("UTF-32BE"), 4, true);
    } else if (end >= 4 && buffer[2] == 0 && buffer[3] == 0 && !narrow) {
      use(Charset.forName("UTF-32LE"), 4, false);
    } else if (end >= 2 && (buffer[0] == 0 || (buffer[0] == -2 && buffer[1] == -1))) {
      use(UTF_16BE, 2, true);
    } else if (end >= 2 && (buffer[1] == 0 || (buffer[0] == -1 && buffer[1] == -2))) {
      use(UTF_16LE, 2, false);
    } else {
      use(UTF_8, 1, false);
    }
    return true;
  }

  private void use(Charset charset, int unitBytes, boolean bigEndian) {
    this.charset = charset;
    this.unitBytes = unitBytes;
    this.bigEndian = bigEndian;
  }

  private int unitAt(int index) {
    int unit = 0;
    for (int i = 0; i < unitBytes; i++) {
      unit = (unit << 8) | (buffer[index + (bigEndian ? i : unitBytes - 1 - i)] & 0xff);
    }
    return unit;
  }

  private void moveUnreadTo(byte[] target) {
    System.arraycopy(buffer, start, target, 0, end - start);
    buffer = target;
    scanned -= start;
    end -= start;
    start = 0;
  }

  private void fill() throws IOException {
    if (scanned - start > maxLineBytes) {
      overlong = true;
      start = scanned;
    }
    if (start > 0) {
      moveUnreadTo(buffer);
    }
    if (end == buffer.length) {
      // The last step is taken early, so that two buffers of the largest size never coexist.
      long mostBytes = (long) maxLineBytes + CHUNK_BYTES;
      buffer = Arrays.copyOf(buffer, (int) (3L * end > mostBytes ? mostBytes : 2L * end));
    }
    int readBytes = in.read(buffer, end, Math.min(buffer.length - end, CHUNK_BYTES));
    if (readBytes < 0) {
      exhausted = true;
    } else {
      end += readBytes;
    }
    if (lineNumber == 0 && !overlong) { // So the buffer still starts where the input does.
      Optional<String> binary = BinaryFiles.describe(buffer, end);
      if (binary.isPresent()) {
        throw new IOException(source + " is " + binary.get());
      }
    }
  }
}
