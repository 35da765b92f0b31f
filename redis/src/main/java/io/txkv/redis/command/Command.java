package io.txkv.redis.command;

import java.util.Collections;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;

/** A row of the {@link CommandTable}. */
public final class Command {
  /** Carries a command out. The package's description has the rules that it keeps. */
  public interface Handler {
    void run(Call call);
  }

  /** In lower case. A subcommand's is its parent's, a bar, and its own. */
  public final String name;

  /** The heading under which the docs and COMMAND DOCS list it. */
  public final String group;

  /** The number of arguments with the name, or minus the least number. */
  public final int arity;

  public final Keys keys;
  public final Right right;

  /** Whether it runs in a transaction even when it is sent on its own. */
  public final boolean needsTransaction;

  /** Whether it only reads or writes keys, so that it can share a transaction with its like. */
  public final boolean isPlain;

  final Handler handler;
  final Map<String, Command> subcommands = new LinkedHashMap<>();

  private final Set<Flag> flags = EnumSet.noneOf(Flag.class);

  Command(String name, String group, int arity, Keys keys, Handler handler, Flag... flags) {
    this.name = name;
    this.group = group;
    this.arity = arity;
    this.keys = keys;
    this.handler = handler;
    Collections.addAll(this.flags, flags);
    boolean usesKeys = has(Flag.READ) || has(Flag.WRITE);
    needsTransaction = (usesKeys && !has(Flag.PAGED)) || has(Flag.COMPOUND);
    isPlain = usesKeys && flags.length == 1;
    if (has(Flag.ADMIN)) {
      right = Right.ADMIN;
    } else if (has(Flag.WRITE) || has(Flag.PUBLISH)) {
      right = Right.WRITE;
    } else {
      right = has(Flag.NO_AUTH) ? Right.NONE : Right.READ;
    }
  }

  public boolean has(Flag flag) {
    return flags.contains(flag);
  }

  /** Returns the subcommands, by the part of their names after the bar. */
  public Map<String, Command> subcommands() {
    return Collections.unmodifiableMap(subcommands);
  }

  /** Returns whether it takes so many arguments, with the name. */
  public boolean takes(int count) {
    return arity >= 0 ? count == arity : count >= -arity;
  }
}
