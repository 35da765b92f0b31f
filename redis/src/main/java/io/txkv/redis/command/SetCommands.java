package io.txkv.redis.command;

import static io.txkv.redis.command.Flag.READ;
import static io.txkv.redis.command.Flag.WRITE;

import io.txkv.redis.data.HashedValue.Item;
import io.txkv.redis.data.SetValue;
import io.txkv.redis.data.Type;
import io.txkv.redis.resp.RedisError;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The commands on sets. */
final class SetCommands {
  /** Combines sets, of which a missing one is null. */
  private interface Operation extends Function<List<@Nullable SetValue>, List<byte[]>> {}

  private SetCommands() {}

  static void addTo(CommandTable table) {
    table.group("set");
    table.add(
        "sadd", -3, Keys.FIRST, call -> call.changeEach(setToWrite(call, 1), SetValue::add), WRITE);
    table.add("scard", 2, Keys.FIRST, call -> call.replySize(SetValue.class), READ);
    table.add("sdiff", -2, Keys.ALL, call -> combine(call, Members::difference), READ);
    table.add("sdiffstore", -3, Keys.ALL, call -> store(call, Members::difference), WRITE);
    table.add("sinter", -2, Keys.ALL, call -> combine(call, Members::intersection), READ);
    table.add("sintercard", -3, Keys.NONE.andCountedAt(1), SetCommands::countCommon, READ);
    table.add("sinterstore", -3, Keys.ALL, call -> store(call, Members::intersection), WRITE);
    table.add("sismember", 3, Keys.FIRST, call -> contains(call, false), READ);
    table.add("smembers", 2, Keys.FIRST, SetCommands::members, READ);
    table.add("smismember", -3, Keys.FIRST, call -> contains(call, true), READ);
    table.add("smove", 4, Keys.FIRST_TWO, SetCommands::move, WRITE);
    table.add("spop", -2, Keys.FIRST, SetCommands::pop, WRITE);
    table.add("srandmember", -2, Keys.FIRST, call -> RandomItems.run(call, SetValue.class), READ);
    table.add("srem", -3, Keys.FIRST, call -> call.changeEach(set(call), SetValue::remove), WRITE);
    table.add("sunion", -2, Keys.ALL, call -> combine(call, Members::union), READ);
    table.add("sunionstore", -3, Keys.ALL, call -> store(call, Members::union), WRITE);
  }

  private static @Nullable SetValue set(Call call) {
    return call.find(1, SetValue.class);
  }

  private static SetValue setToWrite(Call call, int index) {
    return call.database().findOrNew(call.bytes(index), Type.SET, SetValue.class);
  }

  private static void reply(Call call, List<byte[]> members) {
    call.reply().set(members.size());
    members.forEach(member -> call.reply().bulk(member));
  }

  private static void members(Call call) {
    SetValue set = set(call);
    reply(call, set == null ? List.of() : set.members());
  }

  private static void contains(Call call, boolean asArray) {
    SetValue set = set(call);
    if (asArray) {
      call.reply().array(call.count() - 2);
    }
    call.from(2).forEach(member -> call.reply().flag(set != null && set.contains(member)));
  }

  private static void move(Call call) {
    SetValue source = set(call);
    if (source == null) {
      call.reply().flag(false);
      return;
    }
    SetValue target = setToWrite(call, 2);
    byte[] member = call.bytes(3);
    boolean present = source.contains(member);
    if (present && !Arrays.equals(call.bytes(1), call.bytes(2))) {
      source.remove(member);
      source.save();
      if (target.add(member)) {
        target.save();
      }
    }
    call.reply().flag(present);
  }

  private static void pop(Call call) {
    if (call.count() > 3) {
      throw RedisError.syntax();
    }
    long count = call.count() == 3 ? call.positive(2) : 1;
    SetValue set = set(call);
    List<byte[]> popped = List.of();
    if (set != null && count > 0) {
      popped =
          set.sample(count, false, call.execution().random()).stream().map(Item::name).toList();
      popped.forEach(set::remove);
      set.save();
    }
    if (call.count() == 3) {
      reply(call, popped);
    } else {
      call.reply().bulk(popped.isEmpty() ? null : popped.get(0));
    }
  }

  private static List<@Nullable SetValue> sets(Call call, List<byte[]> keys) {
    List<@Nullable SetValue> sets = new ArrayList<>();
    keys.forEach(key -> sets.add(call.database().find(key, SetValue.class)));
    return sets;
  }

  private static void combine(Call call, Operation operation) {
    List<byte[]> members = operation.apply(sets(call, call.from(1)));
    if (members.size() <= SetValue.MOST_SORTED_MEMBERS) {
      members.sort(SetValue.DISPLAY_ORDER);
    }
    reply(call, members);
  }

  private static void store(Call call, Operation operation) {
    List<byte[]> members = operation.apply(sets(call, call.from(2)));
    call.database().delete(call.bytes(1));
    SetValue result = call.database().replacement(call.bytes(1), Type.SET, SetValue.class);
    members.forEach(result::add);
    result.save();
    call.reply().integer(result.size());
  }

  private static void countCommon(Call call) {
    long keyCount = call.atLeast(1, 1, "numkeys should be greater than 0");
    if (keyCount > call.count() - 2) {
      throw RedisError.of("Number of keys can't be greater than number of args");
    }
    int end = 2 + (int) keyCount;
    long limit = Members.limit(call, end);
    call.reply().integer(Members.intersection(sets(call, call.slice(2, end)), limit).size());
  }
}
