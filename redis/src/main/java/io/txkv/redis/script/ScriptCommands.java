package io.txkv.redis.script;

import static io.txkv.redis.command.Flag.ADMIN;
import static io.txkv.redis.command.Flag.COMPOUND;
import static io.txkv.redis.command.Flag.NO_SCRIPT;

import io.txkv.redis.command.Call;
import io.txkv.redis.command.CommandTable;
import io.txkv.redis.command.Execution;
import io.txkv.redis.command.Keys;
import io.txkv.redis.resp.RedisError;
import java.util.function.Function;

/** The commands that run and keep scripts. Each command that a script calls needs its own right. */
public final class ScriptCommands {
  private static final int SHA_DIGITS = 40;
  private static final int HASHED_BYTES_PER_STEP = 64;
  private static final int COMPILED_BYTES_PER_STEP = 2;

  private final ScriptLimits limits;
  private final ScriptCache cache;
  private final Allowances allowances;

  private ScriptCommands(ScriptLimits limits) {
    this.limits = limits;
    this.cache = new ScriptCache(limits.cacheBytes());
    this.allowances = new Allowances(limits);
  }

  public static void addTo(CommandTable table, ScriptLimits limits) {
    ScriptCommands scripts = new ScriptCommands(limits);
    Keys keys = Keys.NONE.andCountedAt(2);
    table.group("scripting");
    table.add(
        "eval", -3, keys, call -> scripts.run(call, scripts::given, false), COMPOUND, NO_SCRIPT);
    table.add(
        "eval_ro", -3, keys, call -> scripts.run(call, scripts::given, true), COMPOUND, NO_SCRIPT);
    table.add("evalsha", -3, keys, call -> scripts.runNamed(call, false), COMPOUND, NO_SCRIPT);
    table.add("evalsha_ro", -3, keys, call -> scripts.runNamed(call, true), COMPOUND, NO_SCRIPT);
    table.add("script|exists", -3, Keys.NONE, scripts::exists, NO_SCRIPT);
    table.add("script|flush", -2, Keys.NONE, scripts::flush, ADMIN, NO_SCRIPT);
    table.add("script|kill", 2, Keys.NONE, scripts::kill, ADMIN, NO_SCRIPT);
    // It has a transaction only so that compiling a long script can leave the event loop.
    table.add("script|load", 3, Keys.NONE, scripts::load, COMPOUND, NO_SCRIPT);
    table.leaveOut("script|debug", "txkv leaves out the Lua debugger");
  }

  private void runNamed(Call call, boolean isReadOnly) {
    if (call.bytes(1).length != SHA_DIGITS) {
      throw noScript();
    }
    run(call, this::named, isReadOnly);
  }

  private void run(Call call, Function<Call, Script> source, boolean isReadOnly) {
    long keyCount = call.integer(2);
    if (keyCount > call.count() - 3) {
      throw RedisError.of("Number of keys can't be greater than number of args");
    } else if (keyCount < 0) {
      throw RedisError.of("Number of keys can't be negative");
    }
    Script script = source.apply(call);
    if (isReadOnly && script.hasFlags() && !script.isReadOnly()) {
      throw RedisError.of("Can not execute a script with write flag using *_ro command.");
    }
    int firstValue = 3 + (int) keyCount;
    try (Allowances.Allowance allowance = allowances.open(call)) {
      new ScriptRun(call, script, allowance, isReadOnly || script.isReadOnly())
          .run(call.slice(3, firstValue), call.from(firstValue));
    }
  }

  private Script named(Call call) {
    Script script = cache.find(call.option(1));
    if (script == null) {
      throw noScript();
    }
    return script;
  }

  private Script given(Call call) {
    return compiled(call, 1, false);
  }

  private Script compiled(Call call, int index, boolean stays) {
    byte[] source = call.bytes(index);
    call.keyspace().compute(source.length / HASHED_BYTES_PER_STEP);
    String sha = Script.sha1(source);
    Script cached = cache.find(sha);
    if (cached == null) {
      call.keyspace().compute(source.length / COMPILED_BYTES_PER_STEP);
    }
    Script script = cached != null ? cached : Script.compile(sha, source);
    if (call.execution().mode() == Execution.Mode.NESTED) {
      // A SCRIPT FLUSH earlier in the block takes effect only after the commit.
      call.execution().afterCommit(() -> cache.add(script, stays));
    }
    if ((cached == null || stays) && !cache.add(script, stays) && stays) {
      throw RedisError.of(
          "TOO_LARGE: the loaded scripts would take more than %d MiB; SCRIPT FLUSH frees them"
              .formatted(limits.cacheBytes() >> 20));
    }
    return script;
  }

  private void load(Call call) {
    call.reply().text(compiled(call, 2, true).sha());
  }

  private void exists(Call call) {
    call.reply().array(call.count() - 2);
    for (int index = 2; index < call.count(); index++) {
      call.reply().flag(cache.find(call.option(index)) != null);
    }
  }

  private void flush(Call call) {
    if (call.count() > 3 || (call.count() == 3 && !call.is(2, "sync") && !call.is(2, "async"))) {
      throw RedisError.of("SCRIPT FLUSH only support SYNC|ASYNC option");
    }
    call.execution().afterCommit(cache::clear);
    call.reply().ok();
  }

  private void kill(Call call) {
    if (!allowances.killLongScripts()) {
      throw new RedisError("NOTBUSY No scripts in execution right now.");
    }
    call.reply().ok();
  }

  private static RedisError noScript() {
    return new RedisError("NOSCRIPT No matching script. Please use EVAL.");
  }
}
