package io.txkv.redis.command;

import static io.txkv.redis.command.Flag.READ;
import static io.txkv.redis.command.Flag.WRITE;

import io.txkv.redis.data.StringValue;
import io.txkv.redis.resp.Numbers;
import io.txkv.redis.resp.RedisError;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntBinaryOperator;

/** The commands on the bits of strings. Bit 0 is the highest of the first byte. */
final class BitCommands {
  /** Redis's own bound. Writing has the lower bound of a string's length. */
  private static final long OFFSET_LIMIT = 1L << 32;

  private BitCommands() {}

  static void addTo(CommandTable table) {
    table.group("bitmap");
    table.add("bitcount", -2, Keys.FIRST, BitCommands::count, READ);
    table.add("bitfield", -2, Keys.FIRST, call -> BitField.run(call, true), WRITE);
    table.add("bitfield_ro", -2, Keys.FIRST, call -> BitField.run(call, false), READ);
    table.add("bitop", -4, Keys.range(2, -1, 1), BitCommands::combine, WRITE);
    table.add("bitpos", -3, Keys.FIRST, BitCommands::position, READ);
    table.add("getbit", 3, Keys.FIRST, BitCommands::getBit, READ);
    table.add("setbit", 4, Keys.FIRST, BitCommands::setBit, WRITE);
  }

  /** Parses a bit's offset, which counts units of so many bits. */
  static long offset(byte[] argument, int unitBits) {
    Long units = Numbers.parseInteger(argument);
    if (units == null || units < 0 || units >= OFFSET_LIMIT || units * unitBits >= OFFSET_LIMIT) {
      throw RedisError.of("bit offset is not an integer or out of range");
    }
    return units * unitBits;
  }

  /** Returns a bit, which is 0 beyond the end. */
  static int bit(byte[] bytes, long offset) {
    return offset >>> 3 < bytes.length ? bytes[(int) (offset >>> 3)] >> (~offset & 7) & 1 : 0;
  }

  static void putBit(byte[] bytes, long offset, boolean set) {
    int index = (int) (offset >>> 3);
    int mask = 0x80 >> (offset & 7);
    bytes[index] = (byte) (set ? bytes[index] | mask : bytes[index] & ~mask);
  }

  private static void getBit(Call call) {
    long offset = offset(call.bytes(2), 1);
    call.reply().integer(bit(StringCommands.bytesOf(StringCommands.string(call)), offset));
  }

  private static void setBit(Call call) {
    long offset = offset(call.bytes(2), 1);
    if (!call.is(3, "0") && !call.is(3, "1")) {
      throw RedisError.of("bit is not an integer or out of range");
    }
    StringValue old = StringCommands.string(call);
    byte[] bytes = StringCommands.grown(old, offset / 8 + 1);
    int before = bit(bytes, offset);
    putBit(bytes, offset, call.is(3, "1"));
    StringCommands.update(call, old, bytes);
    call.reply().integer(before);
  }

  private static void count(Call call) {
    StringValue string = StringCommands.string(call);
    byte[] bytes = StringCommands.bytesOf(string);
    Span bits = new Span(0, 8L * bytes.length);
    if (string != null && call.count() > 2) {
      if (call.count() == 3 || call.count() > 5) {
        throw RedisError.syntax();
      }
      long first = call.integer(2);
      long last = call.integer(3);
      boolean isBackwards = first < 0 && first > last;
      bits = isBackwards ? new Span(0, 0) : bits(first, last, unitBits(call, 4), bytes.length);
    }
    long count = 0;
    for (long at = bits.from(); at < bits.to(); ) {
      boolean isWholeByte = (at & 7) == 0 && at + 8 <= bits.to();
      count += isWholeByte ? Integer.bitCount(bytes[(int) (at >>> 3)] & 0xff) : bit(bytes, at);
      at += isWholeByte ? 8 : 1;
    }
    call.reply().integer(count);
  }

  private static void position(Call call) {
    long wanted = call.integer(2);
    if (wanted != 0 && wanted != 1) {
      throw RedisError.of("The bit argument must be 1 or 0.");
    }
    StringValue string = StringCommands.string(call);
    if (string == null) {
      call.reply().integer(-wanted);
      return;
    } else if (call.count() > 6) {
      throw RedisError.syntax();
    }
    byte[] bytes = string.bytes();
    long first = call.count() > 3 ? call.integer(3) : 0;
    int unitBits = unitBits(call, 5);
    boolean hasEnd = call.count() > 4;
    Span bits = bits(first, hasEnd ? call.integer(4) : -1, unitBits, bytes.length);
    long at = bits.from();
    while (at < bits.to() && bit(bytes, at) != wanted) {
      at += (at & 7) == 0 && bytes[(int) (at >>> 3)] == wanted - 1 ? 8 : 1;
    }
    // Without an end, the string counts as followed by zeros.
    boolean found = at < bits.to() || (wanted == 0 && !hasEnd && bits.length() > 0);
    call.reply().integer(found ? at : -1);
  }

  private static int unitBits(Call call, int index) {
    if (index < call.count() && !call.is(index, "bit") && !call.is(index, "byte")) {
      throw RedisError.syntax();
    }
    return call.is(index, "bit") ? 1 : 8;
  }

  private static Span bits(long first, long last, int unitBits, int lengthBytes) {
    Span units = Span.ofString(first, last, 8L * lengthBytes / unitBits);
    return new Span(units.from() * unitBits, units.to() * unitBits);
  }

  private static void combine(Call call) {
    IntBinaryOperator operator =
        switch (call.option(1)) {
          case "and" -> (left, right) -> left & right;
          case "or" -> (left, right) -> left | right;
          case "xor" -> (left, right) -> left ^ right;
          case "not" -> (left, right) -> ~left;
          default -> throw RedisError.syntax();
        };
    boolean negates = call.is(1, "not");
    if (negates && call.count() != 4) {
      throw RedisError.of("BITOP NOT must be called with a single source key.");
    }
    List<byte[]> sources =
        call.from(3).stream()
            .map(key -> StringCommands.bytesOf(call.database().find(key, StringValue.class)))
            .toList();
    int length = sources.stream().mapToInt(source -> source.length).max().orElse(0);
    byte[] result = Arrays.copyOf(sources.get(0), length);
    for (byte[] source : negates ? sources : sources.subList(1, sources.size())) {
      call.keyspace().reserveItems(length / 1024);
      for (int i = 0; i < length; i++) {
        result[i] = (byte) operator.applyAsInt(result[i], i < source.length ? source[i] : 0);
      }
    }
    if (length == 0) {
      call.database().delete(call.bytes(2));
    } else {
      call.database().setString(call.bytes(2), result, 0);
    }
    call.reply().integer(length);
  }
}
