package io.txkv.redis.script.library;

import io.txkv.redis.script.lua.Arguments;
import io.txkv.redis.script.lua.Builtin;
import io.txkv.redis.script.lua.Table;
import java.util.HexFormat;
import java.util.function.IntBinaryOperator;

/** LuaBitOp's {@code bit}, whose numbers are signed and have 32 bits. */
final class BitLibrary {
  private BitLibrary() {}

  static Table build() {
    return new Library()
        .function("arshift", shift((value, count) -> value >> count))
        .function("band", folding((left, right) -> left & right))
        .function("bnot", call -> (double) ~bits(call, 1))
        .function("bor", folding((left, right) -> left | right))
        .function("bswap", call -> (double) Integer.reverseBytes(bits(call, 1)))
        .function("bxor", folding((left, right) -> left ^ right))
        .function("lshift", shift((value, count) -> value << count))
        .function("rol", shift(Integer::rotateLeft))
        .function("ror", shift(Integer::rotateRight))
        .function("rshift", shift((value, count) -> value >>> count))
        .function("tobit", call -> (double) bits(call, 1))
        .function("tohex", BitLibrary::toHex)
        .build();
  }

  /** The sum's last bit is worth 1, so its lowest 32 bits are the rounded number modulo 2^32. */
  private static int bits(Arguments call, int index) {
    return (int) Double.doubleToRawLongBits(call.number(index) + 0x1.8p52);
  }

  private static Builtin.Body shift(IntBinaryOperator operator) {
    return call -> (double) operator.applyAsInt(bits(call, 1), bits(call, 2));
  }

  private static Builtin.Body folding(IntBinaryOperator operator) {
    return call -> {
      int result = bits(call, 1);
      for (int index = 2; index <= call.count(); index++) {
        result = operator.applyAsInt(result, bits(call, index));
      }
      return (double) result;
    };
  }

  private static Object toHex(Arguments call) {
    long digits = call.count() < 2 ? 8 : bits(call, 2);
    HexFormat format = digits < 0 ? HexFormat.of().withUpperCase() : HexFormat.of();
    call.meter().allocateString(8);
    return format.toHexDigits(bits(call, 1), (int) Math.min(8, Math.abs(digits)));
  }
}
