package io.txkv.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HexFormat;

/** Shows users' names and keys in messages: short, and with nothing that a terminal would obey. */
final class Text {
  private static final int MOST_CHARACTERS = 80;
  private static final int REPLACEMENT_CHARACTER = 0xfffd;

  private Text() {}

  static String of(String name, byte[] key) {
    int shownBytes = Math.min(key.length, 4 * MOST_CHARACTERS + 4);
    String text = new String(key, 0, shownBytes, UTF_8);
    int undecodable = text.indexOf(REPLACEMENT_CHARACTER);
    boolean isText = undecodable < 0 || undecodable > MOST_CHARACTERS;
    return of(name) + "/" + of(isText ? text : "0x" + HexFormat.of().formatHex(key, 0, shownBytes));
  }

  static String of(String text) {
    StringBuilder shown = new StringBuilder();
    text.codePoints()
        .limit(MOST_CHARACTERS)
        .forEach(c -> shown.append(isInert(c) ? Character.toString(c) : "\\u%04x".formatted(c)));
    return text.codePointCount(0, text.length()) > MOST_CHARACTERS
        ? shown + "..."
        : shown.toString();
  }

  private static boolean isInert(int codePoint) {
    return switch (Character.getType(codePoint)) {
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
