package io.txkv.redis.command;

import static io.txkv.redis.command.Flag.READ;
import static io.txkv.redis.command.Flag.WRITE;

import io.txkv.redis.data.Database;
import io.txkv.redis.data.StringValue;
import io.txkv.redis.data.Value;
import io.txkv.redis.resp.LongDouble;
import io.txkv.redis.resp.Numbers;
import io.txkv.redis.resp.RedisError;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The commands on strings. */
final class StringCommands {
  private static final byte[] EMPTY = {};

  /** The options of SET, or of GETEX. One may be repeated, but not joined by its rival. */
  private static final class Options {
    /** nx, xx or none. */
    String condition = "";

    /** The name of an {@link Expiry}, keepttl, persist or none. */
    String expiry = "";

    int expiryIndex;
    boolean returnsOld;

    Options(Call call, boolean ofSet) {
      for (int at = ofSet ? 3 : 2; at < call.count(); at++) {
        String option = call.option(at);
        switch (option) {
          case "nx", "xx" -> condition = chosen(condition, option, ofSet);
          case "get" -> returnsOld = !chosen("", option, ofSet).isEmpty();
          case "keepttl" -> expiry = chosen(expiry, option, ofSet);
          case "persist" -> expiry = chosen(expiry, option, !ofSet);
          case "ex", "px", "exat", "pxat" -> {
            expiry = chosen(expiry, option, true);
            expiryIndex = call.valueAfter(at++);
          }
          default -> throw RedisError.syntax();
        }
      }
    }

    /** Returns the deadline that was given, or 0. */
    long deadline(Call call) {
      return expiryIndex == 0
          ? 0
          : Expiry.valueOf(CommandTable.upperCase(expiry)).positiveDeadline(call, expiryIndex);
    }

    private static String chosen(String earlier, String option, boolean isAllowed) {
      if (!isAllowed || !(earlier.isEmpty() || earlier.equals(option))) {
        throw RedisError.syntax();
      }
      return option;
    }
  }

  private StringCommands() {}

  static void addTo(CommandTable table) {
    table.group("string");
    table.add("append", 3, Keys.FIRST, StringCommands::append, WRITE);
    table.add("decr", 2, Keys.FIRST, call -> increment(call, -1), WRITE);
    table.add("decrby", 3, Keys.FIRST, StringCommands::decrement, WRITE);
    table.add("get", 2, Keys.FIRST, call -> reply(call, string(call)), READ);
    table.add("getdel", 2, Keys.FIRST, StringCommands::getAndDelete, WRITE);
    table.add("getex", -2, Keys.FIRST, StringCommands::getAndExpire, WRITE);
    table.add("getrange", 4, Keys.FIRST, StringCommands::getRange, READ);
    table.add("getset", 3, Keys.FIRST, StringCommands::getAndSet, WRITE);
    table.add("incr", 2, Keys.FIRST, call -> increment(call, 1), WRITE);
    table.add("incrby", 3, Keys.FIRST, call -> increment(call, call.integer(2)), WRITE);
    table.add("incrbyfloat", 3, Keys.FIRST, StringCommands::incrementByFloat, WRITE);
    table.add("lcs", -3, Keys.FIRST_TWO, CommonSubsequence::run, READ);
    table.add("mget", -2, Keys.ALL, StringCommands::getMany, READ);
    table.add("mset", -3, Keys.range(1, -1, 2), StringCommands::setMany, WRITE);
    table.add("msetnx", -3, Keys.range(1, -1, 2), StringCommands::setIfAllAbsent, WRITE);
    table.add("psetex", 4, Keys.FIRST, call -> setExpiring(call, Expiry.PX), WRITE);
    table.add("set", -3, Keys.FIRST, StringCommands::set, WRITE);
    table.add("setex", 4, Keys.FIRST, call -> setExpiring(call, Expiry.EX), WRITE);
    table.add("setnx", 3, Keys.FIRST, StringCommands::setIfAllAbsent, WRITE);
    table.add("setrange", 4, Keys.FIRST, StringCommands::setRange, WRITE);
    table.add("strlen", 2, Keys.FIRST, StringCommands::length, READ);
    table.add("substr", 4, Keys.FIRST, StringCommands::getRange, READ);
  }

  static @Nullable StringValue string(Call call) {
    return call.find(1, StringValue.class);
  }

  static byte[] bytesOf(@Nullable StringValue string) {
    return string == null ? EMPTY : string.bytes();
  }

  /** Returns a copy of a string, padded with zeros if it must be to have so many bytes. */
  static byte[] grown(@Nullable StringValue string, long leastBytes) {
    if (Long.compareUnsigned(leastBytes, StringValue.MOST_BYTES) > 0) {
      throw RedisError.of(
          "string exceeds maximum allowed size (" + StringValue.MOST_BYTES + " bytes)");
    }
    byte[] bytes = bytesOf(string);
    return bytes.length >= leastBytes ? bytes : Arrays.copyOf(bytes, (int) leastBytes);
  }

  /** Sets the call's first key, and keeps the expiry of what it held. */
  static void update(Call call, @Nullable Value old, byte[] bytes) {
    call.database().setString(call.bytes(1), bytes, old == null ? 0 : old.expiresAtMillis());
  }

  static long sum(long value, long increment) {
    try {
      return Math.addExact(value, increment);
    } catch (ArithmeticException overflow) {
      throw RedisError.of("increment or decrement would overflow");
    }
  }

  static LongDouble longDouble(byte[] bytes) {
    LongDouble number = LongDouble.parse(bytes);
    if (number == null) {
      throw RedisError.notAFloat();
    }
    return number;
  }

  private static void reply(Call call, @Nullable Value value) {
    if (value instanceof StringValue string) {
      string.writeTo(call.reply());
    } else {
      call.reply().nil();
    }
  }

  private static void set(Call call) {
    Options options = new Options(call, true);
    long deadline = options.deadline(call);
    boolean keepsExpiry = options.expiry.equals("keepttl");
    Value old = null;
    if (options.returnsOld) {
      old = string(call);
    } else if (keepsExpiry || !options.condition.isEmpty()) {
      old = call.database().find(call.bytes(1));
    }
    boolean applies = !options.condition.equals(old == null ? "xx" : "nx");
    if (applies && keepsExpiry) {
      update(call, old, call.bytes(2));
    } else if (applies) {
      call.database().setString(call.bytes(1), call.bytes(2), deadline);
    }
    if (options.returnsOld || !applies) {
      reply(call, options.returnsOld ? old : null);
    } else {
      call.reply().ok();
    }
  }

  private static void setExpiring(Call call, Expiry kind) {
    call.database().setString(call.bytes(1), call.bytes(3), kind.positiveDeadline(call, 2));
    call.reply().ok();
  }

  private static void setMany(Call call) {
    call.checkPairsFrom(1);
    setAll(call);
    call.reply().ok();
  }

  private static void setIfAllAbsent(Call call) {
    call.checkPairsFrom(1);
    boolean allAbsent = true;
    for (int at = 1; at < call.count() && allAbsent; at += 2) {
      allAbsent = call.database().typeOf(call.bytes(at)) == null;
    }
    if (allAbsent) {
      setAll(call);
    }
    call.reply().flag(allAbsent);
  }

  private static void setAll(Call call) {
    Database database = call.database();
    for (int at = 1; at < call.count(); at += 2) {
      database.setString(call.bytes(at), call.bytes(at + 1), 0);
    }
  }

  private static void getMany(Call call) {
    call.reply().array(call.count() - 1);
    call.from(1).forEach(key -> reply(call, call.database().find(key)));
  }

  private static void getAndSet(Call call) {
    StringValue old = string(call);
    call.database().setString(call.bytes(1), call.bytes(2), 0);
    reply(call, old);
  }

  private static void getAndDelete(Call call) {
    StringValue old = string(call);
    call.database().delete(call.bytes(1));
    reply(call, old);
  }

  private static void getAndExpire(Call call) {
    Options options = new Options(call, false);
    StringValue string = string(call);
    if (string != null && options.expiryIndex != 0) {
      ExpiryCommands.expireAt(call, string, options.deadline(call));
    } else if (string != null
        && options.expiry.equals("persist")
        && string.expiresAtMillis() != 0) {
      string.expireAt(0);
    }
    reply(call, string);
  }

  private static void length(Call call) {
    StringValue string = string(call);
    call.reply().integer(string == null ? 0 : string.length());
  }

  private static void getRange(Call call) {
    long first = call.integer(2);
    long last = call.integer(3);
    byte[] bytes = bytesOf(string(call));
    Span span = Span.ofString(first, last, first < 0 && first > last ? 0 : bytes.length);
    call.reply().bulk(bytes, (int) span.from(), (int) span.length());
  }

  private static void setRange(Call call) {
    long offset = call.integer(2);
    if (offset < 0) {
      throw RedisError.of("offset is out of range");
    } else if (call.bytes(3).length == 0) {
      length(call);
    } else {
      write(call, string(call), offset, call.bytes(3));
    }
  }

  private static void append(Call call) {
    StringValue old = string(call);
    write(call, old, old == null ? 0 : old.length(), call.bytes(2));
  }

  private static void write(Call call, @Nullable StringValue old, long offset, byte[] part) {
    byte[] bytes = grown(old, offset + part.length);
    System.arraycopy(part, 0, bytes, (int) offset, part.length);
    update(call, old, bytes);
    call.reply().integer(bytes.length);
  }

  private static void decrement(Call call) {
    long decrement = call.integer(2);
    if (decrement == Long.MIN_VALUE) {
      throw RedisError.of("decrement would overflow");
    }
    increment(call, -decrement);
  }

  private static void increment(Call call, long increment) {
    StringValue old = string(call);
    Long value = old == null ? Long.valueOf(0) : Numbers.parseInteger(old.bytes());
    if (value == null) {
      throw RedisError.notAnInteger();
    }
    long sum = sum(value, increment);
    update(call, old, Numbers.bytes(sum));
    call.reply().integer(sum);
  }

  private static void incrementByFloat(Call call) {
    StringValue old = string(call);
    LongDouble value = old == null ? LongDouble.ZERO : longDouble(old.bytes());
    byte[] sum = value.sumWith(longDouble(call.bytes(2)));
    update(call, old, sum);
    call.reply().bulk(sum);
  }
}
