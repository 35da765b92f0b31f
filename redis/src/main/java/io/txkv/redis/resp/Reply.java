package io.txkv.redis.resp;

import java.util.Collection;
import org.jspecify.annotations.Nullable;

/**
 * Takes a command's reply, in prefix order: an aggregate's header and then its elements. Commands
 * speak in RESP3's types, and an implementation at version 2 flattens them. Strings have one
 * character for each byte.
 */
public interface Reply {
  /** Returns 2 or 3. A few replies have a different shape in each. */
  int protocol();

  void status(String text);

  /** Takes an error that starts with its code, such as ERR. */
  void error(String text);

  void integer(long value);

  void bulk(byte[] bytes, int offset, int length);

  /** Takes a double. At version 2 it is the bulk string that {@link Numbers#format} gives. */
  void decimal(double value);

  /** Takes text for people. At version 2 it is a bulk string. */
  void verbatim(String format, byte[] text);

  /** Takes a boolean. At version 2 it is the integer 1 or 0. */
  void bool(boolean value);

  /** Takes an integer of any length. At version 2 it is a bulk string. */
  void bigNumber(String digits);

  /** Takes the null that stands for a string. */
  void nil();

  /** Takes the null that stands for an array. */
  void nilArray();

  void array(int elements);

  /** Starts a set. At version 2 it is an array. */
  void set(int elements);

  /** Starts a map. At version 2 it is an array of keys and values in turn. */
  void map(int pairs);

  default void ok() {
    status("OK");
  }

  /** Takes 1 or 0, as an integer in both versions. */
  default void flag(boolean value) {
    integer(value ? 1 : 0);
  }

  /** Takes a bulk string, or {@link #nil}. */
  default void bulk(byte @Nullable [] bytes) {
    if (bytes == null) {
      nil();
    } else {
      bulk(bytes, 0, bytes.length);
    }
  }

  /** Takes a bulk string. */
  default void text(String text) {
    bulk(Latin1.bytes(text));
  }

  /** Takes an array of bulk strings. */
  default void bulks(Collection<byte[]> elements) {
    array(elements.size());
    elements.forEach(this::bulk);
  }

  /** Takes a map's key and its integer. */
  default void field(String name, long value) {
    text(name);
    integer(value);
  }

  /** Takes a map's key and its bulk string. */
  default void field(String name, String value) {
    text(name);
    text(value);
  }

  /** Starts a list of pairs: nested at version 3, and flat at 2. Each starts with {@link #pair}. */
  default void pairs(int count) {
    array(protocol() == 3 ? count : 2 * count);
  }

  /** Starts one of the {@link #pairs}. */
  default void pair() {
    if (protocol() == 3) {
      array(2);
    }
  }
}
