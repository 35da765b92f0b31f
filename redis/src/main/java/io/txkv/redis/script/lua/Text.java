package io.txkv.redis.script.lua;

/** Builds a string, and charges a meter before it grows. */
public final class Text {
  private final Meter meter;
  private final StringBuilder builder = new StringBuilder();

  public Text(Meter meter) {
    this.meter = meter;
  }

  public int length() {
    return builder.length();
  }

  /** Appends the lowest byte of a number. */
  public Text append(int oneByte) {
    makeRoom(1);
    builder.append((char) (oneByte & 0xff));
    return this;
  }

  public Text append(String text) {
    makeRoom(text.length());
    builder.append(text);
    return this;
  }

  public Text append(String text, int from, int to) {
    makeRoom(to - from);
    builder.append(text, from, to);
    return this;
  }

  /** Appends the lowest so many bytes of an integer, which is padded with zeros beyond 8. */
  public Text appendInteger(long value, int bytes, boolean isBigEndian) {
    for (int i = 0; i < bytes; i++) {
      int place = isBigEndian ? bytes - 1 - i : i;
      append(place < Long.BYTES ? (int) (value >>> (Byte.SIZE * place)) : 0);
    }
    return this;
  }

  /** Reads what {@link #appendInteger} wrote, without a sign. */
  public static long integerAt(String text, int from, int bytes, boolean isBigEndian) {
    long value = 0;
    for (int i = 0; i < bytes; i++) {
      value = value << Byte.SIZE | text.charAt(from + (isBigEndian ? i : bytes - 1 - i));
    }
    return value;
  }

  public String build() {
    meter.allocateString(builder.length());
    return builder.toString();
  }

  private void makeRoom(int bytes) {
    long needed = (long) builder.length() + bytes;
    if (needed > builder.capacity()) {
      meter.allocate(Math.max(needed, 2L * builder.capacity()) - builder.capacity());
      builder.ensureCapacity((int) needed);
    }
  }
}
