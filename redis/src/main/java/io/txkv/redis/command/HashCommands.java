package io.txkv.redis.command;

import static io.txkv.redis.command.Flag.READ;
import static io.txkv.redis.command.Flag.WRITE;

import io.txkv.redis.data.HashValue;
import io.txkv.redis.data.HashedValue.Item;
import io.txkv.redis.data.Type;
import io.txkv.redis.resp.LongDouble;
import io.txkv.redis.resp.Numbers;
import io.txkv.redis.resp.RedisError;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The commands on hashes. */
final class HashCommands {
  private HashCommands() {}

  static void addTo(CommandTable table) {
    table.group("hash");
    table.add(
        "hdel", -3, Keys.FIRST, call -> call.changeEach(hash(call), HashValue::remove), WRITE);
    table.add("hexists", 3, Keys.FIRST, HashCommands::exists, READ);
    table.add("hget", 3, Keys.FIRST, call -> reply(call, hash(call), call.bytes(2)), READ);
    table.add("hgetall", 2, Keys.FIRST, HashCommands::getAll, READ);
    table.add("hincrby", 4, Keys.FIRST, HashCommands::increment, WRITE);
    table.add("hincrbyfloat", 4, Keys.FIRST, HashCommands::incrementByFloat, WRITE);
    table.add("hkeys", 2, Keys.FIRST, call -> list(call, false), READ);
    table.add("hlen", 2, Keys.FIRST, call -> call.replySize(HashValue.class), READ);
    table.add("hmget", -3, Keys.FIRST, HashCommands::getMany, READ);
    table.add("hmset", -4, Keys.FIRST, HashCommands::setAndSayOk, WRITE);
    table.add("hrandfield", -2, Keys.FIRST, call -> RandomItems.run(call, HashValue.class), READ);
    table.add("hset", -4, Keys.FIRST, call -> call.reply().integer(set(call)), WRITE);
    table.add("hsetnx", 4, Keys.FIRST, HashCommands::setIfAbsent, WRITE);
    table.add("hstrlen", 3, Keys.FIRST, HashCommands::length, READ);
    table.add("hvals", 2, Keys.FIRST, call -> list(call, true), READ);
  }

  private static @Nullable HashValue hash(Call call) {
    return call.find(1, HashValue.class);
  }

  private static HashValue hashToWrite(Call call) {
    return call.database().findOrNew(call.bytes(1), Type.HASH, HashValue.class);
  }

  private static void reply(Call call, @Nullable HashValue hash, byte[] field) {
    call.reply().bulk(hash == null ? null : hash.get(field));
  }

  private static void getMany(Call call) {
    HashValue hash = hash(call);
    call.reply().array(call.count() - 2);
    call.from(2).forEach(field -> reply(call, hash, field));
  }

  private static void exists(Call call) {
    HashValue hash = hash(call);
    call.reply().flag(hash != null && hash.contains(call.bytes(2)));
  }

  private static void length(Call call) {
    HashValue hash = hash(call);
    call.reply().integer(hash == null ? 0 : hash.lengthOf(call.bytes(2)));
  }

  private static List<Item> all(Call call, boolean withValues) {
    HashValue hash = hash(call);
    return hash == null ? List.of() : hash.all(withValues);
  }

  private static void getAll(Call call) {
    List<Item> all = all(call, true);
    call.reply().map(all.size());
    for (Item item : all) {
      call.reply().bulk(item.name());
      call.reply().bulk(item.value());
    }
  }

  private static void list(Call call, boolean values) {
    call.reply().bulks(all(call, values).stream().map(values ? Item::value : Item::name).toList());
  }

  private static long set(Call call) {
    call.checkPairsFrom(2);
    HashValue hash = hashToWrite(call);
    long sizeBefore = hash.size();
    for (int at = 2; at < call.count(); at += 2) {
      hash.put(call.bytes(at), call.bytes(at + 1));
    }
    hash.save();
    return hash.size() - sizeBefore;
  }

  private static void setAndSayOk(Call call) {
    set(call);
    call.reply().ok();
  }

  private static void setIfAbsent(Call call) {
    HashValue hash = hashToWrite(call);
    boolean absent = !hash.contains(call.bytes(2));
    if (absent) {
      hash.put(call.bytes(2), call.bytes(3));
      hash.save();
    }
    call.reply().flag(absent);
  }

  private static void increment(Call call) {
    long increment = call.integer(3);
    HashValue hash = hashToWrite(call);
    byte[] old = hash.get(call.bytes(2));
    Long value = old == null ? Long.valueOf(0) : Numbers.parseInteger(old);
    if (value == null) {
      throw RedisError.of("hash value is not an integer");
    }
    long sum = StringCommands.sum(value, increment);
    hash.put(call.bytes(2), Numbers.bytes(sum));
    hash.save();
    call.reply().integer(sum);
  }

  private static void incrementByFloat(Call call) {
    LongDouble increment = StringCommands.longDouble(call.bytes(3));
    if (increment.isInfinite()) {
      throw RedisError.of("value is NaN or Infinity");
    }
    HashValue hash = hashToWrite(call);
    byte[] old = hash.get(call.bytes(2));
    LongDouble value = old == null ? LongDouble.ZERO : LongDouble.parse(old);
    if (value == null) {
      throw RedisError.of("hash value is not a float");
    }
    byte[] sum = value.sumWith(increment);
    hash.put(call.bytes(2), sum);
    hash.save();
    call.reply().bulk(sum);
  }
}
