package io.txkv.redis.script.library;

import io.txkv.redis.script.lua.Arguments;
import io.txkv.redis.script.lua.Builtin;
import io.txkv.redis.script.lua.Closure;
import io.txkv.redis.script.lua.Coroutine;
import io.txkv.redis.script.lua.LuaError;
import io.txkv.redis.script.lua.Table;
import java.util.Locale;

/** Lua's {@code coroutine}. */
final class CoroutineLibrary {
  private CoroutineLibrary() {}

  static Table build() {
    return new Library()
        .function("create", CoroutineLibrary::create)
        .function("resume", CoroutineLibrary::resume)
        .function("running", call -> call.interpreter().running())
        .function("status", call -> coroutine(call).status().name().toLowerCase(Locale.ROOT))
        .function("wrap", CoroutineLibrary::wrap)
        .function("yield", call -> call.interpreter().suspension(call.from(1)))
        .build();
  }

  private static Coroutine create(Arguments call) {
    call.check(call.get(1) instanceof Closure, 1, "Lua function expected");
    return Coroutine.of(call.meter(), (Closure) call.get(1));
  }

  private static Coroutine coroutine(Arguments call) {
    call.check(call.get(1) instanceof Coroutine, 1, "coroutine expected");
    return (Coroutine) call.get(1);
  }

  private static Object resume(Arguments call) {
    Coroutine coroutine = coroutine(call);
    try {
      return Library.prepend(true, call.interpreter().resume(coroutine, call.from(2)));
    } catch (LuaError error) {
      return new Object[] {false, error.value()};
    }
  }

  private static Object wrap(Arguments creation) {
    Coroutine coroutine = create(creation);
    return new Builtin(
        call -> {
          try {
            return call.interpreter().resume(coroutine, call.from(1));
          } catch (LuaError error) {
            throw BaseLibrary.raised(call, error.value(), 1);
          }
        },
        coroutine);
  }
}
