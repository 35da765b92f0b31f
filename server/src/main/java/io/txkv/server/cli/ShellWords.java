package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.server.text.Escapes;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Splits a line of the shell into words of bytes. Quotes keep spaces. Outside single quotes a
 * backslash starts one of the escapes that the shell prints, so what it shows can be typed back.
 */
final class ShellWords {
  private static final Pattern ESCAPE =
      Pattern.compile("x(\\p{XDigit}{2})|u\\{(\\p{XDigit}{1,6})}|([nrt\\\\'\" ])");
  private static final Pattern NEEDS_QUOTES = Pattern.compile("^$|^[(\"'\\p{Zs}]|\\p{Zs}$|  ");
  private static final int UNQUOTED = -1;

  private ShellWords() {}

  /**
   * Returns bytes as the shell shows them. Quotes mark those that could pass for something else:
   * for nothing, for two columns, or for a remark such as (absent).
   */
  static String show(byte[] bytes) {
    String text = Escapes.bytes(bytes);
    return NEEDS_QUOTES.matcher(text).find() ? '"' + text.replace("\"", "\\\"") + '"' : text;
  }

  static List<byte[]> split(String line) {
    return split(line, escape -> {});
  }

  /** Also passes each escape that it reads to {@code onEscape}, as it was typed. */
  static List<byte[]> split(String line, Consumer<String> onEscape) {
    List<byte[]> words = new ArrayList<>();
    ByteArrayOutputStream word = new ByteArrayOutputStream();
    boolean inWord = false;
    int quote = UNQUOTED;
    for (int i = 0; i < line.length(); ) {
      int point = line.codePointAt(i);
      i += Character.charCount(point);
      boolean separates = quote == UNQUOTED && (point == ' ' || point == '\t');
      if (separates && inWord) {
        words.add(word.toByteArray());
        word.reset();
      } else if (point == quote) {
        quote = UNQUOTED;
      } else if (quote == UNQUOTED && (point == '"' || point == '\'')) {
        if (inWord) { // Dropping these would quietly change a value such as {"a":1}.
          word.write(point);
        } else {
          quote = point;
        }
      } else if (point == '\\' && quote != '\'') {
        int end = unescape(line, i, word);
        onEscape.accept(line.substring(i - 1, end));
        i = end;
      } else if (!separates) {
        word.writeBytes(Character.toString(point).getBytes(UTF_8));
      }
      inWord = !separates;
    }
    if (quote != UNQUOTED) {
      throw new Failure("a quote is not closed");
    } else if (inWord) {
      words.add(word.toByteArray());
    }
    return words;
  }

  /** Writes the escape that follows a backslash, and returns the index after it. */
  private static int unescape(String line, int start, ByteArrayOutputStream word) {
    Matcher escape = ESCAPE.matcher(line).region(start, line.length());
    if (!escape.lookingAt()) {
      throw new Failure("unknown escape; write a backslash as \\\\ or in single quotes");
    } else if (escape.group(1) != null) {
      word.write(Integer.parseInt(escape.group(1), 16));
    } else if (escape.group(2) != null) {
      int point = Integer.parseInt(escape.group(2), 16);
      if (!Character.isValidCodePoint(point) || Character.getType(point) == Character.SURROGATE) {
        throw new Failure("\\" + escape.group() + " is not a character");
      }
      word.writeBytes(Character.toString(point).getBytes(UTF_8));
    } else {
      int named = "nrt".indexOf(escape.group(3));
      word.write(named < 0 ? escape.group(3).charAt(0) : "\n\r\t".charAt(named));
    }
    return escape.end();
  }
}
