package io.txkv.redis.resp;

import io.txkv.store.Limits;
import java.util.Arrays;

/** Encodes replies, and keeps them until they are sent or their transaction is given up. */
public final class ReplyBuffer implements Reply {
  /** Takes encoded bytes. The array is valid only during the call. */
  public interface Sink {
    void write(byte[] bytes, int offset, int length);
  }

  private static final int FIRST_CAPACITY_BYTES = 256;
  private static final int KEPT_CAPACITY_BYTES = 16 << 10;

  /** A type byte, a sign, 19 digits and the line's end. */
  private static final int LONGEST_HEADER_BYTES = 23;

  private byte[] buffer = new byte[FIRST_CAPACITY_BYTES];
  private int length;
  private int mark;
  private int protocol = 2;

  public void setProtocol(int version) {
    protocol = version;
  }

  @Override
  public int protocol() {
    return protocol;
  }

  public int length() {
    return length;
  }

  /** Starts the reply of a transaction. It is what the limit on a reply's size counts from. */
  public void mark() {
    mark = length;
  }

  /** Forgets all since the {@link #mark}. */
  public void rewind() {
    length = mark;
  }

  /** Hands over all that is buffered. */
  public void drainTo(Sink sink) {
    if (length > 0) {
      sink.write(buffer, 0, length);
    }
    length = 0;
    mark = 0;
    if (buffer.length > KEPT_CAPACITY_BYTES) {
      buffer = new byte[KEPT_CAPACITY_BYTES];
    }
  }

  @Override
  public void status(String text) {
    line('+', text);
  }

  @Override
  public void error(String text) {
    line('-', text);
  }

  @Override
  public void integer(long value) {
    header(':', value);
  }

  @Override
  public void bulk(byte[] bytes, int offset, int count) {
    header('$', count);
    body(bytes, offset, count);
  }

  @Override
  public void decimal(double value) {
    textOr(',', Numbers.format(value));
  }

  @Override
  public void bigNumber(String digits) {
    textOr('(', digits);
  }

  @Override
  public void verbatim(String format, byte[] text) {
    if (protocol == 2) {
      bulk(text);
      return;
    }
    byte[] prefix = Latin1.bytes((format + "   ").substring(0, 3) + ":");
    header('=', prefix.length + (long) text.length);
    append(prefix, 0, prefix.length);
    body(text, 0, text.length);
  }

  @Override
  public void bool(boolean value) {
    if (protocol == 2) {
      flag(value);
    } else {
      line('#', value ? "t" : "f");
    }
  }

  @Override
  public void nil() {
    nullOr('$');
  }

  @Override
  public void nilArray() {
    nullOr('*');
  }

  @Override
  public void array(int elements) {
    header('*', elements);
  }

  @Override
  public void set(int elements) {
    header(protocol == 2 ? '*' : '~', elements);
  }

  @Override
  public void map(int pairs) {
    header(protocol == 2 ? '*' : '%', protocol == 2 ? 2L * pairs : pairs);
  }

  /** Starts a message that is no command's reply. At version 2 it is an array. */
  public void push(int elements) {
    header(protocol == 2 ? '*' : '>', elements);
  }

  private void textOr(char typeAtVersion3, String text) {
    if (protocol == 2) {
      text(text);
    } else {
      line(typeAtVersion3, text);
    }
  }

  private void nullOr(char typeAtVersion2) {
    if (protocol == 2) {
      line(typeAtVersion2, "-1");
    } else {
      line('_', "");
    }
  }

  /** A user's text cannot end the line early, because line breaks become spaces. */
  private void line(char type, String text) {
    makeRoom(text.length() + 3);
    buffer[length++] = (byte) type;
    for (int i = 0; i < text.length(); i++) {
      char next = text.charAt(i);
      buffer[length++] = (byte) (next == '\r' || next == '\n' ? ' ' : next > 0xff ? '?' : next);
    }
    endLine();
  }

  private void header(char type, long value) {
    if (value < 0) {
      line(type, Long.toString(value));
      return;
    }
    makeRoom(LONGEST_HEADER_BYTES);
    buffer[length++] = (byte) type;
    int first = length++;
    for (long rest = value; rest >= 10; rest /= 10) {
      length++;
    }
    long rest = value;
    for (int at = length - 1; at >= first; at--, rest /= 10) {
      buffer[at] = (byte) ('0' + rest % 10);
    }
    endLine();
  }

  private void body(byte[] bytes, int offset, int count) {
    append(bytes, offset, count);
    endLine();
  }

  private void append(byte[] bytes, int offset, int count) {
    makeRoom(count + 2);
    System.arraycopy(bytes, offset, buffer, length, count);
    length += count;
  }

  private void endLine() {
    buffer[length++] = '\r';
    buffer[length++] = '\n';
  }

  private void makeRoom(int bytes) {
    long needed = (long) length + bytes;
    long most = (long) mark + Limits.TRANSACTION_BYTES;
    if (needed > most) {
      throw TransactionFailed.tooLarge(
          "the reply would be over %d MiB".formatted(Limits.TRANSACTION_BYTES >> 20));
    }
    if (needed > buffer.length) {
      buffer = Arrays.copyOf(buffer, (int) Math.max(needed, Math.min(most, 2L * buffer.length)));
    }
  }
}
