package io.txkv.redis.command;

import static io.txkv.redis.command.Flag.READ;
import static io.txkv.redis.command.Flag.WRITE;

import io.txkv.redis.data.Value;
import io.txkv.redis.resp.RedisError;

/** The commands that set and tell when a key expires. */
final class ExpiryCommands {
  private ExpiryCommands() {}

  static void addTo(CommandTable table) {
    table.group("generic");
    table.add("expire", -3, Keys.FIRST, call -> expire(call, Expiry.EX), WRITE);
    table.add("expireat", -3, Keys.FIRST, call -> expire(call, Expiry.EXAT), WRITE);
    table.add("expiretime", 2, Keys.FIRST, call -> tell(call, Expiry.EXAT), READ);
    table.add("persist", 2, Keys.FIRST, ExpiryCommands::persist, WRITE);
    table.add("pexpire", -3, Keys.FIRST, call -> expire(call, Expiry.PX), WRITE);
    table.add("pexpireat", -3, Keys.FIRST, call -> expire(call, Expiry.PXAT), WRITE);
    table.add("pexpiretime", 2, Keys.FIRST, call -> tell(call, Expiry.PXAT), READ);
    table.add("pttl", 2, Keys.FIRST, call -> tell(call, Expiry.PX), READ);
    table.add("ttl", 2, Keys.FIRST, call -> tell(call, Expiry.EX), READ);
  }

  /** Sets the expiry of the call's first key, or deletes the key if that time has come. */
  static void expireAt(Call call, Value value, long deadlineMillis) {
    if (deadlineMillis <= call.nowMillis()) {
      call.database().delete(call.bytes(1));
    } else {
      value.expireAt(deadlineMillis);
    }
  }

  private static void expire(Call call, Expiry kind) {
    boolean ifNone = false;
    boolean ifAny = false;
    boolean ifLater = false;
    boolean ifSooner = false;
    for (int at = 3; at < call.count(); at++) {
      switch (call.option(at)) {
        case "nx" -> ifNone = true;
        case "xx" -> ifAny = true;
        case "gt" -> ifLater = true;
        case "lt" -> ifSooner = true;
        default -> throw RedisError.of("Unsupported option " + call.quoted(at));
      }
    }
    if (ifNone && (ifAny || ifLater || ifSooner)) {
      throw RedisError.of("NX and XX, GT or LT options at the same time are not compatible");
    } else if (ifLater && ifSooner) {
      throw RedisError.of("GT and LT options at the same time are not compatible");
    }
    long deadline = kind.deadline(call, call.integer(2));
    Value value = call.database().find(call.bytes(1));
    long old = value == null ? 0 : value.expiresAtMillis();
    boolean refused =
        old == 0
            ? ifAny || ifLater
            : ifNone || (ifLater && deadline <= old) || (ifSooner && deadline >= old);
    if (value != null && !refused) {
      expireAt(call, value, deadline);
    }
    call.reply().flag(value != null && !refused);
  }

  private static void persist(Call call) {
    Value value = call.database().find(call.bytes(1));
    if (value != null && value.expiresAtMillis() != 0) {
      value.expireAt(0);
      call.reply().flag(true);
    } else {
      call.reply().flag(false);
    }
  }

  private static void tell(Call call, Expiry kind) {
    Value value = call.database().find(call.bytes(1));
    if (value == null || value.expiresAtMillis() == 0) {
      call.reply().integer(value == null ? -2 : -1);
    } else {
      call.reply().integer(kind.amount(call, value.expiresAtMillis()));
    }
  }
}
