package io.txkv.server.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PipedInputStream;
import java.io.PipedOutputStream;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TextInputTest {
  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void everyWayOfSavingAFileGivesTheSameLines(String encoding) throws IOException {
    // In UTF-16, U+0A0D and U+010A hold the bytes of line endings.
    List<String> lines = List.of("{a}", "", "größe \u0a0d\u010a 🙂 \uFFFD", "x".repeat(70_000));
    for (String mark : List.of("", "\uFEFF")) {
      for (String ending : List.of("\n", "\r\n", "\r")) {
        for (String last : List.of("", ending)) {
          byte[] bytes =
              (mark + String.join(ending, lines) + last).getBytes(Charset.forName(encoding));
          assertThat(readAll(new ByteArrayInputStream(bytes), 1 << 20)).isEqualTo(lines);
          assertThat(readAll(inPiecesOf(3, bytes), 1 << 20)).isEqualTo(lines);
        }
      }
    }
  }

  @Test
  void emptyAndTinyInputsAreRead() throws IOException {
    assertThat(readAll(inPiecesOf(1, new byte[0]), 9)).isEmpty();
    assertThat(readAll(inPiecesOf(1, new byte[] {'\n'}), 9)).containsExactly("");
    assertThat(readAll(inPiecesOf(1, new byte[] {'a'}), 9)).containsExactly("a");
  }

  @Test
  void aLegacyEncodingSpoilsOnlyItsOwnLine() throws IOException {
    assertThat(readAll(inPiecesOf(2, "a\ngröße\nb".getBytes(ISO_8859_1)), 9))
        .containsExactly("a", "in:2: the line is not valid UTF-8; save the file as UTF-8", "b");
  }

  @Test
  void utf16ThatIsCutShortIsAnError() throws IOException {
    byte[] bytes = Arrays.copyOf("ab\ncd".getBytes(UTF_16LE), 9);
    assertThat(readAll(inPiecesOf(4, bytes), 9).get(1)).startsWith("in:2: the line is not valid");
  }

  @Test
  void aLineOverTheLimitIsSkippedWithAnError() throws IOException {
    byte[] bytes = ("x".repeat(300_000) + "\r\n123456789\n1234567890").getBytes(UTF_8);
    assertThat(readAll(new ByteArrayInputStream(bytes), 9))
        .containsExactly(
            "in:1: the line is longer than 9 bytes",
            "123456789",
            "in:3: the line is longer than 9 bytes");
  }

  @Test
  void neitherHalfALineNorTheRestOfAnEndingCountsAsReady() throws IOException {
    PipedOutputStream pipe = new PipedOutputStream();
    TextInput input = new TextInput(new PipedInputStream(pipe), "in", 99);
    pipe.write("one\r\ntw".getBytes(UTF_8));
    assertThat(input.isLineReady()).isTrue();
    assertThat(input.readLine()).isEqualTo("one");
    assertThat(input.isLineReady()).isFalse();
    pipe.write("o\n".getBytes(UTF_8));
    assertThat(input.isLineReady()).isTrue();
    assertThat(input.readLine()).isEqualTo("two");
  }

  private static List<String> readAll(InputStream in, int maxLineBytes) throws IOException {
    TextInput input = new TextInput(in, "in", maxLineBytes);
    List<String> lines = new ArrayList<>();
    while (true) {
      try {
        String line = input.readLine();
        if (line == null) {
          return lines;
        }
        lines.add(line);
      } catch (TextInput.BadLineException e) {
        lines.add(e.getMessage());
      }
    }
  }

  private static InputStream inPiecesOf(int pieceBytes, byte[] bytes) {
    return new ByteArrayInputStream(bytes) {
      @Override
      public synchronized int read(byte[] into, int offset, int lengthBytes) {
        return super.read(into, offset, Math.min(lengthBytes, pieceBytes));
      }
    };
  }
}
