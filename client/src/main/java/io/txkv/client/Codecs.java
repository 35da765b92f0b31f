package io.txkv.client;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.Arrays;

/** The codecs behind the constants of {@link Codec}. */
final class Codecs {
  private Codecs() {}

  static final class Bytes implements Codec<byte[]> {
    @Override
    public byte[] encode(byte[] value) {
      return requireNonNull(value);
    }

    @Override
    public byte[] decode(byte[] bytes) {
      return bytes;
    }
  }

  static final class Utf8 implements Codec<String> {
    private static final char REPLACEMENT = 0xFFFD;

    @Override
    public byte[] encode(String value) {
      // String.getBytes would turn half a surrogate pair into '?', and so merge distinct keys.
      for (int i = 0; i < value.length(); i++) {
        if (Character.isSurrogate(value.charAt(i))) {
          if (UTF_8.newEncoder().canEncode(value)) {
            break;
          }
          throw new IllegalArgumentException("the text holds half a surrogate pair");
        }
      }
      return value.getBytes(UTF_8);
    }

    @Override
    public String decode(byte[] bytes) {
      String text = new String(bytes, UTF_8);
      if (text.indexOf(REPLACEMENT) >= 0 && !Arrays.equals(text.getBytes(UTF_8), bytes)) {
        throw new IllegalArgumentException("the stored bytes are not UTF-8");
      }
      return text;
    }
  }

  static final class Decimal implements Codec<Long> {
    @Override
    public byte[] encode(Long value) {
      return value.toString().getBytes(US_ASCII);
    }

    @Override
    public Long decode(byte[] bytes) {
      try {
        return Long.valueOf(new String(bytes, US_ASCII));
      } catch (NumberFormatException e) {
        throw new IllegalArgumentException("the stored bytes are not a decimal 64-bit number", e);
      }
    }
  }

  static final class OrderedLong implements Codec<Long> {
    @Override
    public byte[] encode(Long value) {
      return ByteBuffer.allocate(Long.BYTES).putLong(value ^ Long.MIN_VALUE).array();
    }

    @Override
    public Long decode(byte[] bytes) {
      if (bytes.length != Long.BYTES) {
        throw new IllegalArgumentException("an ordered long has 8 bytes, not " + bytes.length);
      }
      return ByteBuffer.wrap(bytes).getLong() ^ Long.MIN_VALUE;
    }
  }
}
