package io.txkv.redis.command;

import io.txkv.redis.data.StringValue;
import io.txkv.redis.resp.Numbers;
import io.txkv.redis.resp.RedisError;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One step of BITFIELD: it reads, sets or increments an integer of any width within a string. */
record BitField(
    BitField.Action action,
    boolean signed,
    int bits,
    long offset,
    long operand,
    BitField.Overflow overflow) {
  enum Action {
    GET,
    SET,
    INCRBY
  }

  enum Overflow {
    WRAP,
    SAT,
    FAIL
  }

  static void run(Call call, boolean mayWrite) {
    List<BitField> steps = parse(call);
    long writtenBits =
        steps.stream()
            .filter(step -> step.action != Action.GET)
            .mapToLong(step -> step.offset + step.bits)
            .max()
            .orElse(0);
    if (writtenBits > 0 && !mayWrite) {
      throw RedisError.of("BITFIELD_RO only supports the GET subcommand");
    }
    call.keyspace().compute(steps.size());
    StringValue old = StringCommands.string(call);
    byte[] bytes = StringCommands.grown(old, (writtenBits + 7) / 8);
    call.reply().array(steps.size());
    for (BitField step : steps) {
      Long result = step.applyTo(bytes);
      if (result == null) {
        call.reply().nil();
      } else {
        call.reply().integer(result);
      }
    }
    if (writtenBits > 0) {
      StringCommands.update(call, old, bytes);
    }
  }

  private static List<BitField> parse(Call call) {
    List<BitField> steps = new ArrayList<>();
    Overflow overflow = Overflow.WRAP;
    for (int at = 2; at < call.count(); at++) {
      if (call.is(at, "overflow")) {
        overflow = named(Overflow.class, call.option(call.valueAfter(at++)));
        if (overflow == null) {
          throw RedisError.of("Invalid OVERFLOW type specified");
        }
        continue;
      }
      Action action = named(Action.class, call.option(at));
      int last = at + (action == Action.GET ? 2 : 3);
      if (action == null || last >= call.count()) {
        throw RedisError.syntax();
      }
      byte[] type = call.bytes(at + 1);
      int bits = width(type);
      byte[] place = call.bytes(at + 2);
      long offset =
          place.length > 0 && place[0] == '#'
              ? BitCommands.offset(Arrays.copyOfRange(place, 1, place.length), bits)
              : BitCommands.offset(place, 1);
      long operand = action == Action.GET ? 0 : call.integer(last);
      steps.add(new BitField(action, type[0] == 'i', bits, offset, operand, overflow));
      at = last;
    }
    return steps;
  }

  private static int width(byte[] type) {
    boolean hasSign = type.length > 0 && (type[0] == 'i' || type[0] == 'u');
    Long bits = hasSign ? Numbers.parseInteger(Arrays.copyOfRange(type, 1, type.length)) : null;
    if (bits == null || bits < 1 || bits > (type[0] == 'i' ? 64 : 63)) {
      throw RedisError.of(
          "Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but"
              + " i64 is.");
    }
    return bits.intValue();
  }

  private static <E extends Enum<E>> @Nullable E named(Class<E> type, String name) {
    for (E constant : type.getEnumConstants()) {
      if (constant.name().equalsIgnoreCase(name)) {
        return constant;
      }
    }
    return null;
  }

  /** Returns the step's reply, or null if it overflowed and was therefore not applied. */
  private @Nullable Long applyTo(byte[] bytes) {
    long raw = 0;
    for (int i = 0; i < bits; i++) {
      raw = raw << 1 | BitCommands.bit(bytes, offset + i);
    }
    long old = wrapped(raw);
    if (action == Action.GET) {
      return old;
    }
    BigInteger exact = BigInteger.valueOf(operand);
    if (action == Action.INCRBY) {
      exact = exact.add(BigInteger.valueOf(old));
    } else if (!signed && operand < 0) {
      exact = exact.add(BigInteger.ONE.shiftLeft(Long.SIZE));
    }
    long value = wrapped(exact.longValue());
    if (!exact.equals(BigInteger.valueOf(value))) {
      long greatest = (1L << (signed ? bits - 1 : bits)) - 1;
      if (overflow == Overflow.FAIL) {
        return null;
      } else if (overflow == Overflow.SAT) {
        value = exact.signum() > 0 ? greatest : signed ? ~greatest : 0;
      }
    }
    for (int i = 0; i < bits; i++) {
      BitCommands.putBit(bytes, offset + i, (value >>> (bits - 1 - i) & 1) != 0);
    }
    return action == Action.SET ? old : value;
  }

  private long wrapped(long value) {
    int unused = Long.SIZE - bits;
    return signed ? value << unused >> unused : value << unused >>> unused;
  }
}
