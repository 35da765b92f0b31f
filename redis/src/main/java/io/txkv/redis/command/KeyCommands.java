package io.txkv.redis.command;

import static io.txkv.redis.command.Flag.ADMIN;
import static io.txkv.redis.command.Flag.READ;
import static io.txkv.redis.command.Flag.WRITE;

import io.txkv.redis.data.Database;
import io.txkv.redis.data.Databases;
import io.txkv.redis.data.StringValue;
import io.txkv.redis.data.Type;
import io.txkv.redis.data.Value;
import io.txkv.redis.resp.Numbers;
import io.txkv.redis.resp.RedisError;
import java.util.Arrays;
import java.util.function.Consumer;

/** The commands on keys of any type, and on whole databases. */
final class KeyCommands {
  private KeyCommands() {}

  static void addTo(CommandTable table) {
    table.group("server");
    table.add("dbsize", 1, Keys.NONE, call -> call.reply().integer(call.database().size()), READ);
    table.add("flushall", -1, Keys.NONE, call -> flush(call, true), WRITE, ADMIN);
    table.add("flushdb", -1, Keys.NONE, call -> flush(call, false), WRITE, ADMIN);
    table.add("swapdb", 3, Keys.NONE, KeyCommands::swap, WRITE, ADMIN);
    table.group("generic");
    table.add("copy", -3, Keys.FIRST_TWO, KeyCommands::copy, WRITE);
    table.add("del", -2, Keys.ALL, KeyCommands::delete, WRITE);
    table.add("exists", -2, Keys.ALL, KeyCommands::exists, READ);
    table.add("move", 3, Keys.FIRST, KeyCommands::move, WRITE);
    table.add("object|encoding", 3, Keys.SECOND, KeyCommands::encoding, READ);
    table.add("object|freq", 3, Keys.SECOND, KeyCommands::frequency, READ);
    table.add("object|idletime", 3, Keys.SECOND, call -> constant(call, 0), READ);
    table.add("object|refcount", 3, Keys.SECOND, call -> constant(call, 1), READ);
    table.add("rename", 3, Keys.FIRST_TWO, call -> rename(call, true), WRITE);
    table.add("renamenx", 3, Keys.FIRST_TWO, call -> rename(call, false), WRITE);
    table.add("touch", -2, Keys.ALL, KeyCommands::exists, READ);
    table.add("type", 2, Keys.FIRST, KeyCommands::type, READ);
    table.add("unlink", -2, Keys.ALL, KeyCommands::delete, WRITE);
  }

  private static void flush(Call call, boolean all) {
    if (call.count() > 2 || (call.count() == 2 && !call.is(1, "sync") && !call.is(1, "async"))) {
      throw RedisError.syntax();
    }
    for (int index = 0; index < Databases.COUNT; index++) {
      if (all || index == call.execution().databaseIndex()) {
        call.keyspace().flush(index);
      }
    }
    call.reply().ok();
  }

  private static void swap(Call call) {
    for (int index = 1; index <= 2; index++) {
      String problem = "invalid " + (index == 1 ? "first" : "second") + " DB index";
      if (call.atLeast(index, Integer.MIN_VALUE, problem) > Integer.MAX_VALUE) {
        throw RedisError.of(problem);
      }
    }
    call.keyspace().swap(call.databaseIndex(1), call.databaseIndex(2));
    call.reply().ok();
  }

  private static void delete(Call call) {
    long deleted = 0;
    for (byte[] key : call.from(1)) {
      deleted += call.database().delete(key) ? 1 : 0;
    }
    call.reply().integer(deleted);
  }

  private static void exists(Call call) {
    Database database = call.database();
    call.reply().integer(call.from(1).stream().filter(key -> database.typeOf(key) != null).count());
  }

  private static void type(Call call) {
    Type type = call.database().typeOf(call.bytes(1));
    call.reply().status(type == null ? "none" : type.label());
  }

  private static void rename(Call call, boolean replaces) {
    Database database = call.database();
    Value value = database.find(call.bytes(1));
    if (value == null) {
      throw RedisError.noSuchKey();
    }
    boolean moves =
        replaces
            ? !Arrays.equals(call.bytes(1), call.bytes(2))
            : database.typeOf(call.bytes(2)) == null;
    if (moves) {
      value.moveTo(database, call.bytes(2));
    }
    if (replaces) {
      call.reply().ok();
    } else {
      call.reply().flag(moves);
    }
  }

  private static void move(Call call) {
    Database target = call.keyspace().database(call.databaseIndex(2));
    if (target == call.database()) {
      throw sameObject();
    }
    Value value = call.database().find(call.bytes(1));
    if (value != null && target.typeOf(call.bytes(1)) == null) {
      value.moveTo(target, call.bytes(1));
      call.reply().flag(true);
    } else {
      call.reply().flag(false);
    }
  }

  private static void copy(Call call) {
    Database target = call.database();
    boolean replaces = false;
    for (int at = 3; at < call.count(); at++) {
      switch (call.option(at)) {
        case "replace" -> replaces = true;
        case "db" -> target = call.keyspace().database(call.databaseIndex(call.valueAfter(at++)));
        default -> throw RedisError.syntax();
      }
    }
    if (target == call.database() && Arrays.equals(call.bytes(1), call.bytes(2))) {
      throw sameObject();
    }
    Value value = call.database().find(call.bytes(1));
    if (value != null && (replaces || target.typeOf(call.bytes(2)) == null)) {
      value.copyTo(target, call.bytes(2));
      call.reply().flag(true);
    } else {
      call.reply().flag(false);
    }
  }

  /** Names the encoding that Redis has for a large value of the type. */
  private static void encoding(Call call) {
    describe(
        call,
        value ->
            call.reply()
                .text(
                    switch (value.type()) {
                      case STRING -> encodingOf((StringValue) value);
                      case HASH, SET -> "hashtable";
                      case LIST -> "quicklist";
                      case SORTED_SET -> "skiplist";
                      case STREAM -> "stream";
                    }));
  }

  private static String encodingOf(StringValue string) {
    if (string.length() > 44) {
      return "raw";
    }
    return Numbers.parseInteger(string.bytes()) != null ? "int" : "embstr";
  }

  private static void frequency(Call call) {
    describe(
        call,
        value -> {
          throw RedisError.of(
              "An LFU maxmemory policy is not selected, access frequency not tracked. Please note"
                  + " that when switching between policies at runtime LRU and LFU data will take"
                  + " some time to adjust.");
        });
  }

  private static void constant(Call call, long answer) {
    describe(call, value -> call.reply().integer(answer));
  }

  private static void describe(Call call, Consumer<Value> ifPresent) {
    Value value = call.database().find(call.bytes(2));
    if (value == null) {
      call.reply().nil();
    } else {
      ifPresent.accept(value);
    }
  }

  private static RedisError sameObject() {
    return RedisError.of("source and destination objects are the same");
  }
}
