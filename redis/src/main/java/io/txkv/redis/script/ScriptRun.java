package io.txkv.redis.script;

import io.txkv.redis.command.Call;
import io.txkv.redis.command.Command;
import io.txkv.redis.command.Execution;
import io.txkv.redis.command.Flag;
import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.Reply;
import io.txkv.redis.script.library.Library;
import io.txkv.redis.script.lua.Arguments;
import io.txkv.redis.script.lua.Interpreter;
import io.txkv.redis.script.lua.LuaError;
import io.txkv.redis.script.lua.Meter;
import io.txkv.redis.script.lua.Table;
import io.txkv.redis.script.lua.Values;
import java.util.List;
import java.util.Objects;

/** One attempt at a script: its globals, the commands that it calls, and its reply. */
final class ScriptRun {
  private static final int STEPS_PER_COMMAND = 32;
  private static final int MOST_ERROR_BYTES = 64 << 10;

  /** Each run has its own copy, with KEYS, ARGV and _G filled in. */
  private static final Table GLOBALS =
      Library.standardGlobals()
          .constant("redis", RedisLibrary.build())
          .constant("KEYS", false)
          .constant("ARGV", false)
          .constant("_G", false)
          .metatable(new Library().function("__index", ScriptRun::missingGlobal).build())
          .build();

  final Execution execution;

  /** The version of the replies that the script's commands give it. */
  int protocol = 2;

  private final Reply reply;
  private final Script script;
  private final boolean isReadOnly;
  private final Interpreter interpreter;
  private final Meter meter;

  ScriptRun(Call call, Script script, Meter.Supervisor supervisor, boolean isReadOnly) {
    this.execution = call.execution().nested();
    this.reply = call.reply();
    this.script = script;
    this.isReadOnly = isReadOnly;
    this.interpreter = new Interpreter(supervisor, Library.STRING_METATABLE);
    this.meter = interpreter.meter();
  }

  /** Returns the run that has called a builtin. */
  static ScriptRun of(Arguments call) {
    return call.interpreter()
        .state(
            ScriptRun.class,
            () -> {
              throw new IllegalStateException("no script is running");
            });
  }

  void run(List<byte[]> keys, List<byte[]> values) {
    interpreter.state(ScriptRun.class, () -> this);
    Library.seed(interpreter, execution.random().nextInt());
    Table globals = GLOBALS.copyOfFields(meter);
    globals.set(meter, "KEYS", tableOf(keys));
    globals.set(meter, "ARGV", tableOf(values));
    globals.set(meter, "_G", globals);
    Object result;
    try {
      result = interpreter.run(script.main(), globals.freeze());
    } catch (LuaError error) {
      throw new RedisError(
          textOf(error.value())
              + " script: "
              + script.sha()
              + ", on @user_script:"
              + error.line()
              + ".");
    }
    new ReplyWriter(meter, reply, protocol).write(result, 0);
  }

  /** Runs a command, and returns its reply as a Lua value. It throws the command's error. */
  Object callCommand(byte[][] arguments) {
    meter.work(STEPS_PER_COMMAND);
    Command command = execution.caller().table().lookUp(arguments);
    if (command == null) {
      throw RedisError.of("Unknown Redis command called from script");
    } else if (!command.takes(arguments.length)) {
      throw RedisError.of("Wrong number of args calling Redis command from script");
    } else if (command.has(Flag.NO_SCRIPT)) {
      throw RedisError.of("This Redis command is not allowed from script");
    } else if (isReadOnly && (command.has(Flag.WRITE) || command.has(Flag.PUBLISH))) {
      throw RedisError.of("Write commands are not allowed from read-only scripts.");
    }
    ReplyReader reader = new ReplyReader(meter, protocol);
    execution.run(command, arguments, reader);
    return reader.value();
  }

  private Table tableOf(List<byte[]> strings) {
    Table table = new Table(meter);
    for (byte[] bytes : strings) {
      meter.allocateString(bytes.length);
      table.set(meter, table.length() + 1, Latin1.text(bytes));
    }
    return table;
  }

  private static String textOf(Object error) {
    String text;
    if (error instanceof Table table) {
      text = Objects.requireNonNullElse(Values.toText(table.get("err")), "ERR unknown error");
    } else {
      String plain =
          Values.isNil(error)
              ? "nil"
              : error instanceof Boolean ? error.toString() : Values.typeName(error);
      text = "ERR " + Objects.requireNonNullElse(Values.toText(error), plain);
    }
    return text.substring(0, Math.min(text.length(), MOST_ERROR_BYTES));
  }

  private static Object missingGlobal(Arguments call) {
    String name = call.text(2);
    call.meter().allocateString(name.length());
    throw LuaError.carrying(
        call.interpreter().positionAt(1)
            + "Script attempted to access nonexistent global variable '"
            + name
            + "'");
  }
}
