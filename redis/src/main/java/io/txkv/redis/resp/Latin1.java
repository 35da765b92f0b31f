package io.txkv.redis.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

/** Converts between bytes and strings with one character for each byte, which loses nothing. */
public final class Latin1 {
  private Latin1() {}

  public static String text(byte[] bytes) {
    return new String(bytes, ISO_8859_1);
  }

  /** Returns the start of the bytes for an error to quote. As in Redis, a NUL ends it. */
  public static String quoted(byte[] bytes, int mostBytes) {
    String start = text(bytes, mostBytes);
    int end = start.indexOf(0);
    return end < 0 ? start : start.substring(0, end);
  }

  /** Returns the start of the bytes. */
  public static String text(byte[] bytes, int mostBytes) {
    return new String(bytes, 0, Math.min(bytes.length, mostBytes), ISO_8859_1);
  }

  public static byte[] bytes(String text) {
    return text.getBytes(ISO_8859_1);
  }
}
