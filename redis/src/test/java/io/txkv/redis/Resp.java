package io.txkv.redis;

import io.txkv.redis.resp.Latin1;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;

/**
 * A decoded reply.
 *
 * @param type its first byte on the wire
 * @param text a scalar's bytes in ISO 8859-1; null for an aggregate or a null
 * @param items an aggregate's elements, with a map's keys and values in turn; otherwise null
 */
public record Resp(char type, String text, List<Resp> items) {
  public static Resp read(InputStream in) throws IOException {
    char type = next(in);
    StringBuilder line = new StringBuilder();
    for (char next = next(in); next != '\r'; next = next(in)) {
      line.append(next);
    }
    expect(in, '\n');
    if ("+-:,#(".indexOf(type) >= 0) {
      return new Resp(type, line.toString(), null);
    }
    int length = type == '_' ? -1 : Integer.parseInt(line.toString());
    if (length < 0) {
      return new Resp(type, null, null);
    } else if (type == '$' || type == '=') {
      String text = Latin1.text(in.readNBytes(length));
      expect(in, '\r');
      expect(in, '\n');
      return new Resp(type, text, null);
    }
    List<Resp> items = new ArrayList<>();
    while (items.size() < (type == '%' ? 2 * length : length)) {
      items.add(read(in));
    }
    return new Resp(type, null, items);
  }

  public boolean isError() {
    return type == '-';
  }

  public boolean isNull() {
    return text == null && items == null;
  }

  public long number() {
    return Long.parseLong(text);
  }

  public Resp get(int index) {
    return items.get(index);
  }

  public List<String> texts() {
    return items.stream().map(Resp::toString).toList();
  }

  /** Returns the reply without its types, such as {@code [a, [1, nil]]}. */
  @Override
  public String toString() {
    return items != null ? items.toString() : text != null ? text : "nil";
  }

  /** Returns the reply with its types. */
  public String typed() {
    return type
        + (items != null ? items.stream().map(Resp::typed).toList().toString() : toString());
  }

  private static void expect(InputStream in, char wanted) throws IOException {
    if (next(in) != wanted) {
      throw new IOException("a line does not end in CR LF");
    }
  }

  private static char next(InputStream in) throws IOException {
    int next = in.read();
    if (next < 0) {
      throw new EOFException();
    }
    return (char) next;
  }
}
