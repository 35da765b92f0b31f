package io.txkv.server.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.HexFormat;

/**
 * Makes users' text safe to show on a terminal, in a log or in a metric's label. The result is one
 * line that moves no cursor and reorders no neighbour.
 */
public final class Escapes {
  private static final HexFormat HEX = HexFormat.of();

  private enum Style {
    NAME,
    MESSAGE,
    DATA
  }

  private Escapes() {}

  /** Escapes a name or a value. Backslashes are doubled, so different texts never look alike. */
  public static String text(String text) {
    return append(new StringBuilder(text.length()), text, Style.NAME).toString();
  }

  /** Escapes a message whose parts may be escaped already, and so leaves backslashes alone. */
  public static String message(String message) {
    return append(new StringBuilder(message.length()), message, Style.MESSAGE).toString();
  }

  /**
   * Escapes stored bytes. Control characters and bytes that are not UTF-8 are all shown in
   * hexadecimal, because a tab and a newline shown by letter can spell a Windows path.
   */
  public static String bytes(byte[] bytes) {
    StringBuilder out = new StringBuilder(bytes.length);
    CharsetDecoder decoder = UTF_8.newDecoder();
    ByteBuffer in = ByteBuffer.wrap(bytes);
    CharBuffer run = CharBuffer.allocate(bytes.length);
    while (in.hasRemaining()) {
      CoderResult result = decoder.reset().decode(in, run.clear(), true);
      append(out, run.flip(), Style.DATA);
      for (int i = 0; result.isError() && i < result.length(); i++) {
        out.append("\\x").append(HEX.toHexDigits(in.get()));
      }
    }
    return out.toString();
  }

  private static StringBuilder append(StringBuilder out, CharSequence text, Style style) {
    for (int i = 0; i < text.length(); ) {
      int point = Character.codePointAt(text, i);
      i += Character.charCount(point);
      int lettered = style == Style.DATA ? -1 : "\n\r\t".indexOf(point);
      if (lettered >= 0) {
        out.append('\\').append("nrt".charAt(lettered));
      } else if (point == '\\' && style != Style.MESSAGE) {
        out.append("\\\\");
      } else if (isVisible(point)) {
        out.appendCodePoint(point);
      } else if (point < 0x80) {
        out.append("\\x").append(HEX.toHexDigits((byte) point));
      } else {
        out.append("\\u{").append(Integer.toHexString(point)).append('}');
      }
    }
    return out;
  }

  private static boolean isVisible(int point) {
    return switch (Character.getType(point)) {
      case Character.CONTROL,
          Character.FORMAT,
          Character.SURROGATE,
          Character.LINE_SEPARATOR,
          Character.PARAGRAPH_SEPARATOR ->
          false;
      default -> true;
    };
  }
}
