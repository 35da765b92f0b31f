package io.txkv.redis.command;

import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.RedisError;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * All commands, one row each. Dispatch, arity, rights, COMMAND and the docs' list follow from it.
 * It is filled before the first client connects, and only read afterwards.
 */
public final class CommandTable {
  private static final int MOST_QUOTED_BYTES = 128;

  private final Map<String, Command> commands = new LinkedHashMap<>();
  private final Map<String, String> refusals = new HashMap<>();
  private String group = "";

  /** Makes a table with the commands on keys and data types. */
  public CommandTable() {
    KeyCommands.addTo(this);
    ExpiryCommands.addTo(this);
    ScanCommands.addTo(this);
    SortCommand.addTo(this);
    StringCommands.addTo(this);
    BitCommands.addTo(this);
    HashCommands.addTo(this);
    ListCommands.addTo(this);
    SetCommands.addTo(this);
    SortedSetCommands.addTo(this);
    SortedSetRanges.addTo(this);
    SortedSetAlgebra.addTo(this);
    StreamCommands.addTo(this);
    StreamReads.addTo(this);
    GroupCommands.addTo(this);
    PendingCommands.addTo(this);
    StreamInfo.addTo(this);
  }

  /** Sets the group of the rows that follow. */
  public void group(String name) {
    group = name;
  }

  /**
   * Adds a row. The first subcommand, such as {@code client|id}, also adds its parent if that has
   * no row, and the parent's HELP.
   */
  public void add(String name, int arity, Keys keys, Command.Handler handler, Flag... flags) {
    Command command = new Command(name, group, arity, keys, handler, flags);
    int bar = name.indexOf('|');
    Map<String, Command> siblings = bar < 0 ? commands : parent(name.substring(0, bar)).subcommands;
    if (siblings.put(name.substring(bar + 1), command) != null) {
      throw new IllegalStateException(name + " has two rows");
    }
  }

  /** Has commands or subcommands, separated by spaces, refused with an error that says why. */
  public void leaveOut(String names, String reason) {
    for (String name : names.split(" ", -1)) {
      refusals.put(name, "'" + name + "' is not supported: " + reason);
    }
  }

  /** Returns the commands without their subcommands, in the order of their rows. */
  public Collection<Command> commands() {
    return Collections.unmodifiableCollection(commands.values());
  }

  /** Returns the command or subcommand with a full name in lower case, or null. */
  public @Nullable Command find(String name) {
    int bar = name.indexOf('|');
    Command command = commands.get(bar < 0 ? name : name.substring(0, bar));
    return bar < 0 || command == null ? command : command.subcommands.get(name.substring(bar + 1));
  }

  /** Returns the row that a request names, whatever its number of arguments, or null. */
  public @Nullable Command lookUp(byte[][] arguments) {
    Command command = commands.get(Call.lowerCase(arguments[0]));
    return command == null || command.subcommands.isEmpty() || arguments.length == 1
        ? command
        : command.subcommands.get(Call.lowerCase(arguments[1]));
  }

  /**
   * Returns the row for a request.
   *
   * @throws RedisError if there is none, or the number of arguments is wrong
   */
  public Command resolve(byte[][] arguments) {
    Command command = lookUp(arguments);
    if (command == null) {
      throw unknown(arguments);
    } else if (!command.takes(arguments.length)) {
      throw RedisError.arity(command.name);
    }
    return command;
  }

  private RedisError unknown(byte[][] arguments) {
    String name = Call.lowerCase(arguments[0]);
    boolean isParent = commands.containsKey(name);
    String refusal = refusals.get(isParent ? name + "|" + Call.lowerCase(arguments[1]) : name);
    if (refusal != null) {
      return RedisError.of(refusal);
    } else if (isParent) {
      return RedisError.of(
          "unknown subcommand '%s'. Try %s HELP."
              .formatted(Latin1.quoted(arguments[1], MOST_QUOTED_BYTES), upperCase(name)));
    }
    StringBuilder start = new StringBuilder();
    for (int i = 1; i < arguments.length && start.length() < MOST_QUOTED_BYTES; i++) {
      String quoted = Latin1.quoted(arguments[i], MOST_QUOTED_BYTES - start.length());
      start.append('\'').append(quoted).append("' ");
    }
    return RedisError.of(
        "unknown command '%s', with args beginning with: %s"
            .formatted(Latin1.quoted(arguments[0], MOST_QUOTED_BYTES), start));
  }

  private Command parent(String name) {
    Command parent =
        commands.computeIfAbsent(
            name, key -> new Command(name, group, -2, Keys.NONE, call -> help(call, List.of())));
    parent.subcommands.computeIfAbsent(
        "help",
        key ->
            new Command(
                name + "|help",
                group,
                2,
                Keys.NONE,
                call -> help(call, parent.subcommands.keySet())));
    return parent;
  }

  private static void help(Call call, Collection<String> subcommands) {
    call.reply().array(1 + subcommands.size());
    call.reply().status(upperCase(call.option(0)) + " <subcommand> [<arg> ...]. Subcommands are:");
    subcommands.stream().sorted().forEach(name -> call.reply().status(upperCase(name)));
  }

  static String upperCase(String name) {
    return name.toUpperCase(Locale.ROOT);
  }
}
