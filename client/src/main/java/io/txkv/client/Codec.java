package io.txkv.client;

import java.util.function.Function;

/**
 * Turns keys or values into the bytes that the server stores, and back. Ordered maps sort by those
 * bytes, taken as unsigned. A codec must be thread-safe.
 *
 * @param <T> the Java type
 */
public interface Codec<T> {
  /** Bytes as they are. */
  Codec<byte[]> BYTES = new Codecs.Bytes();

  /** Text as UTF-8. Malformed text or bytes are refused rather than replaced. */
  Codec<String> UTF8 = new Codecs.Utf8();

  /** Longs as decimal text, the form on which {@code add} works. It does not sort by number. */
  Codec<Long> DECIMAL = new Codecs.Decimal();

  /** Longs as 8 bytes that sort by number, negative ones first. */
  Codec<Long> ORDERED_LONG = new Codecs.OrderedLong();

  /** Returns the bytes that stand for {@code value}. */
  byte[] encode(T value);

  /**
   * Returns the value that {@code bytes} stand for.
   *
   * @throws IllegalArgumentException if they stand for none
   */
  T decode(byte[] bytes);

  /** Returns the codec made of two functions. */
  static <T> Codec<T> of(Function<T, byte[]> encoder, Function<byte[], T> decoder) {
    return new Codec<>() {
      @Override
      public byte[] encode(T value) {
        return encoder.apply(value);
      }

      @Override
      public T decode(byte[] bytes) {
        return decoder.apply(bytes);
      }
    };
  }
}
