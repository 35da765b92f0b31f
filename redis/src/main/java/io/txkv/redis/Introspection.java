package io.txkv.redis;

import io.txkv.redis.command.Call;
import io.txkv.redis.command.Command;
import io.txkv.redis.command.CommandTable;
import io.txkv.redis.command.Flag;
import io.txkv.redis.command.Glob;
import io.txkv.redis.command.Keys;
import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.Reply;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** COMMAND, which tells clients what the table says. */
final class Introspection {
  private static final List<Map.Entry<Flag, String>> FLAG_NAMES =
      List.of(
          Map.entry(Flag.WRITE, "write"),
          Map.entry(Flag.READ, "readonly"),
          Map.entry(Flag.ADMIN, "admin"),
          Map.entry(Flag.PUBLISH, "pubsub"),
          Map.entry(Flag.NO_SCRIPT, "noscript"),
          Map.entry(Flag.BLOCKING, "blocking"),
          Map.entry(Flag.NO_AUTH, "no_auth"),
          Map.entry(Flag.NO_MULTI, "no_multi"));

  private final CommandTable table;

  private Introspection(CommandTable table) {
    this.table = table;
  }

  static void addTo(CommandTable table) {
    Introspection commands = new Introspection(table);
    table.group("server");
    table.add("command", -1, Keys.NONE, commands::info);
    table.add("command|count", 2, Keys.NONE, call -> call.reply().integer(table.commands().size()));
    table.add("command|docs", -2, Keys.NONE, commands::docs);
    table.add("command|getkeys", -3, Keys.NONE, call -> commands.keys(call, false));
    table.add("command|getkeysandflags", -3, Keys.NONE, call -> commands.keys(call, true));
    table.add("command|info", -2, Keys.NONE, commands::info);
    table.add("command|list", -2, Keys.NONE, commands::list);
  }

  /** Returns the commands that the arguments name, or all if there are none. */
  private List<@Nullable Command> named(Call call) {
    List<@Nullable Command> commands = new ArrayList<>();
    for (int at = 2; at < call.count(); at++) {
      commands.add(table.find(call.option(at)));
    }
    if (commands.isEmpty()) {
      commands.addAll(table.commands());
    }
    return commands;
  }

  private void info(Call call) {
    List<@Nullable Command> commands = named(call);
    call.reply().array(commands.size());
    commands.forEach(command -> info(call.reply(), command));
  }

  private static void info(Reply reply, @Nullable Command command) {
    if (command == null) {
      reply.nil();
      return;
    }
    List<String> flags = new ArrayList<>();
    FLAG_NAMES.stream()
        .filter(flag -> command.has(flag.getKey()))
        .forEach(flag -> flags.add(flag.getValue()));
    if (command.keys.movable() != null) {
      flags.add("movablekeys");
    }
    reply.array(10);
    reply.field(command.name, command.arity);
    statuses(reply, flags);
    reply.integer(command.keys.first());
    reply.integer(command.keys.last());
    reply.integer(command.keys.step());
    statuses(reply, categories(command));
    reply.set(0); // Tips and key specifications, which are for clusters.
    reply.set(0);
    reply.array(command.subcommands().size());
    command.subcommands().values().forEach(subcommand -> info(reply, subcommand));
  }

  private static List<String> categories(Command command) {
    List<String> categories = new ArrayList<>();
    if (command.has(Flag.READ) || command.has(Flag.WRITE)) {
      categories.add(command.has(Flag.READ) ? "@read" : "@write");
    }
    categories.add(
        switch (command.group) {
          case "generic" -> "@keyspace";
          case "server" -> command.has(Flag.ADMIN) ? "@admin" : "@slow";
          case "sorted-set" -> "@sortedset";
          case "transactions" -> "@transaction";
          default -> "@" + command.group;
        });
    return categories;
  }

  private void docs(Call call) {
    List<Command> known = new ArrayList<>();
    for (Command command : named(call)) {
      if (command != null) {
        known.add(command);
      }
    }
    docs(call.reply(), known);
  }

  private static void docs(Reply reply, Collection<Command> commands) {
    reply.map(commands.size());
    for (Command command : commands) {
      reply.text(command.name);
      reply.map(command.subcommands().isEmpty() ? 2 : 3);
      reply.field("summary", "As in Redis 7.2. txkv's docs/redis.md lists the differences.");
      reply.field("group", command.group);
      if (!command.subcommands().isEmpty()) {
        reply.text("subcommands");
        docs(reply, command.subcommands().values());
      }
    }
  }

  private void list(Call call) {
    Predicate<Command> wanted = command -> true;
    if (call.count() == 5 && call.is(2, "filterby")) {
      Glob pattern = new Glob(Latin1.bytes(call.option(4)));
      wanted =
          switch (call.option(3)) {
            case "pattern" -> command -> pattern.matches(Latin1.bytes(command.name));
            case "aclcat" -> command -> categories(command).contains("@" + call.option(4));
            case "module" -> command -> false;
            default -> throw RedisError.syntax();
          };
    } else if (call.count() != 2) {
      throw RedisError.syntax();
    }
    call.reply()
        .bulks(
            table.commands().stream()
                .flatMap(one -> Stream.concat(Stream.of(one), one.subcommands().values().stream()))
                .filter(wanted)
                .map(command -> Latin1.bytes(command.name))
                .toList());
  }

  private void keys(Call call, boolean withFlags) {
    byte[][] arguments = call.from(2).toArray(new byte[0][]);
    Command command = table.lookUp(arguments);
    if (command == null) {
      throw RedisError.of("Invalid command specified");
    } else if (command.keys.equals(Keys.NONE)) {
      throw RedisError.of("The command has no key arguments");
    } else if (!command.takes(arguments.length)) {
      throw RedisError.of("Invalid number of arguments specified for command");
    }
    int[] indexes = command.keys.find(arguments);
    if (indexes.length == 0 && !command.has(Flag.COMPOUND)) {
      throw RedisError.of("Invalid arguments specified for command");
    }
    call.reply().array(indexes.length);
    for (int index : indexes) {
      if (withFlags) {
        call.reply().array(2);
      }
      call.reply().bulk(arguments[index]);
      if (withFlags) {
        statuses(call.reply(), List.of(command.has(Flag.READ) ? "RO" : "RW", "access"));
      }
    }
  }

  private static void statuses(Reply reply, List<String> words) {
    reply.set(words.size());
    words.forEach(reply::status);
  }
}
