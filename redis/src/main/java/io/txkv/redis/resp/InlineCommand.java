package io.txkv.redis.resp;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.List;

/** Splits a command that was typed as a line into words, which may be quoted. */
final class InlineCommand {
  private final byte[] line;
  private final int end;
  private int at;

  private InlineCommand(byte[] line, int from, int to) {
    this.line = line;
    this.at = from;
    this.end = to;
  }

  static byte[][] split(byte[] line, int from, int to) {
    InlineCommand reader = new InlineCommand(line, from, to);
    List<byte[]> words = new ArrayList<>();
    while (reader.at < to) {
      if (isSpace(line[reader.at])) {
        reader.at++;
      } else {
        words.add(reader.word());
      }
    }
    return words.toArray(new byte[0][]);
  }

  private byte[] word() {
    ByteArrayOutputStream word = new ByteArrayOutputStream();
    while (at < end && !isSpace(line[at])) {
      byte next = line[at++];
      if (next == '"' || next == '\'') {
        quoted(next, word);
      } else {
        word.write(next);
      }
    }
    return word.toByteArray();
  }

  private void quoted(byte quote, ByteArrayOutputStream word) {
    while (at < end && line[at] != quote) {
      byte next = line[at++];
      boolean escapes = next == '\\' && at < end && (quote == '"' || line[at] == quote);
      word.write(escapes ? escaped() : next);
    }
    if (at++ == end || (at < end && !isSpace(line[at]))) {
      throw RequestParser.violation("unbalanced quotes in request");
    }
  }

  private int escaped() {
    byte next = line[at++];
    if (next == 'x' && at + 1 < end && digit(at) >= 0 && digit(at + 1) >= 0) {
      at += 2;
      return digit(at - 2) << 4 | digit(at - 1);
    }
    int known = "nrtba".indexOf(next);
    return known < 0 ? next : "\n\r\t\b\007".charAt(known);
  }

  private int digit(int index) {
    return Character.digit(line[index] & 0x7f, 16) | (line[index] >> 7);
  }

  private static boolean isSpace(byte value) {
    return value == ' ' || (value >= '\t' && value <= '\r');
  }
}
