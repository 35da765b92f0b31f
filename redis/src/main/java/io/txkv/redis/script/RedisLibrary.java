package io.txkv.redis.script;

import io.txkv.redis.command.Caller;
import io.txkv.redis.command.Command;
import io.txkv.redis.command.Execution;
import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.Numbers;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.script.library.Library;
import io.txkv.redis.script.lua.Arguments;
import io.txkv.redis.script.lua.LuaError;
import io.txkv.redis.script.lua.Table;
import io.txkv.redis.script.lua.Values;
import java.util.List;
import java.util.Objects;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/** The table {@code redis}. */
final class RedisLibrary {
  private static final Logger LOG = LoggerFactory.getLogger("io.txkv.redis.script");
  private static final List<Level> LEVELS =
      List.of(Level.TRACE, Level.DEBUG, Level.INFO, Level.WARN);
  private static final int MOST_LOGGED_BYTES = 1024;

  /** Counts against what a transaction may hold until its commit, which bounds the lines. */
  private static final int BYTES_HELD_FOR_A_LINE = 32 << 10;

  private RedisLibrary() {}

  static Table build() {
    return new Library()
        .function("acl_check_cmd", RedisLibrary::mayCall)
        .function("breakpoint", call -> false)
        .function("call", RedisLibrary::call)
        .function("debug", call -> Values.NOTHING)
        .function("error_reply", RedisLibrary::errorReply)
        .function("log", RedisLibrary::log)
        .function("pcall", RedisLibrary::protectedCall)
        .function("replicate_commands", call -> true)
        .function("set_repl", call -> Values.NOTHING)
        .function("setresp", RedisLibrary::setProtocol)
        .function("sha1hex", RedisLibrary::sha1)
        .function("status_reply", RedisLibrary::statusReply)
        .constant("LOG_DEBUG", 0.0)
        .constant("LOG_VERBOSE", 1.0)
        .constant("LOG_NOTICE", 2.0)
        .constant("LOG_WARNING", 3.0)
        .constant("REPL_NONE", 0.0)
        .constant("REPL_AOF", 1.0)
        .constant("REPL_SLAVE", 2.0)
        .constant("REPL_REPLICA", 2.0)
        .constant("REPL_ALL", 3.0)
        .constant("REDIS_VERSION", "7.2.0")
        .constant("REDIS_VERSION_NUM", (double) 0x070200)
        .build();
  }

  private static Object call(Arguments call) {
    try {
      return ScriptRun.of(call).callCommand(commandOf(call));
    } catch (RedisError error) {
      throw LuaError.carrying(errorTable(call, error.reply()));
    }
  }

  private static Object protectedCall(Arguments call) {
    try {
      return ScriptRun.of(call).callCommand(commandOf(call));
    } catch (RedisError error) {
      return errorTable(call, error.reply());
    }
  }

  private static byte[][] commandOf(Arguments call) {
    if (call.count() == 0) {
      throw RedisError.of("Please specify at least one argument for this redis lib call");
    }
    byte[][] command = new byte[call.count()][];
    for (int i = 0; i < command.length; i++) {
      // Unlike tostring, this keeps all the digits of a number.
      Object value =
          call.get(i + 1) instanceof Double number ? Numbers.format(number) : call.get(i + 1);
      if (!(value instanceof String text)) {
        throw RedisError.of("Lua redis lib command arguments must be strings or integers");
      }
      call.meter().allocate(text.length());
      command[i] = Latin1.bytes(text);
    }
    return command;
  }

  private static Object mayCall(Arguments call) {
    Caller caller = ScriptRun.of(call).execution.caller();
    try {
      Command command = caller.table().lookUp(commandOf(call));
      if (command == null) {
        throw failure(call, "Invalid command passed to redis.acl_check_cmd()");
      }
      return caller.right().includes(command.right);
    } catch (RedisError error) {
      throw LuaError.carrying(errorTable(call, error.reply()));
    }
  }

  private static Object errorReply(Arguments call) {
    if (call.count() != 1 || !(call.get(1) instanceof String given)) {
      return errorTable(call, "ERR wrong number or type of arguments");
    }
    String text = given.startsWith("-") ? given.substring(1) : given;
    return errorTable(call, text.contains(" ") ? text : "ERR " + text);
  }

  private static Object statusReply(Arguments call) {
    return call.count() == 1 && call.get(1) instanceof String text
        ? Table.of(call.meter(), "ok", text)
        : errorTable(call, "ERR wrong number or type of arguments");
  }

  private static Object sha1(Arguments call) {
    if (call.count() != 1) {
      throw failure(call, "wrong number of arguments");
    }
    String text = Objects.requireNonNullElse(Values.toText(call.get(1)), "");
    call.meter().work(text.length() / 4);
    call.meter().allocateString(40L + text.length());
    return Script.sha1(Latin1.bytes(text));
  }

  private static Object setProtocol(Arguments call) {
    if (call.count() != 1) {
      throw failure(call, "redis.setresp() requires one argument.");
    }
    Double version = Values.toNumber(call.get(1));
    if (version == null || (version != 2 && version != 3)) {
      throw failure(call, "RESP version must be 2 or 3.");
    }
    ScriptRun.of(call).protocol = version.intValue();
    return Values.NOTHING;
  }

  private static Object log(Arguments call) {
    Double number = Values.toNumber(call.get(1));
    if (call.count() < 2) {
      throw failure(call, "redis.log() requires two arguments or more.");
    } else if (number == null) {
      throw failure(call, "First argument must be a number (log level).");
    } else if (number.intValue() < 0 || number.intValue() >= LEVELS.size()) {
      throw failure(call, "Invalid debug level.");
    }
    Level level = LEVELS.get(number.intValue());
    if (LOG.isEnabledForLevel(level)) {
      String line = logLine(call.from(2));
      Execution execution = ScriptRun.of(call).execution;
      execution.keyspace().hold(BYTES_HELD_FOR_A_LINE);
      execution.afterCommit(() -> LOG.atLevel(level).log("A script says: {}", line));
    }
    return Values.NOTHING;
  }

  /** Joins the texts among some values, and escapes all but printable ASCII. */
  static String logLine(Object[] values) {
    StringBuilder line = new StringBuilder();
    for (Object value : values) {
      String text = Objects.requireNonNullElse(Values.toText(value), "");
      line.append(line.isEmpty() || text.isEmpty() ? "" : " ");
      for (int i = 0; i < text.length(); i++) {
        char next = text.charAt(i);
        if (line.length() >= MOST_LOGGED_BYTES) {
          return line + "...";
        }
        line.append(
            next >= ' ' && next < 0x7f ? String.valueOf(next) : "\\x%02x".formatted((int) next));
      }
    }
    return line.toString();
  }

  private static LuaError failure(Arguments call, String problem) {
    return LuaError.carrying(errorTable(call, "ERR " + problem));
  }

  private static Table errorTable(Arguments call, String text) {
    call.meter().allocateString(text.length());
    return Table.of(call.meter(), "err", text);
  }
}
