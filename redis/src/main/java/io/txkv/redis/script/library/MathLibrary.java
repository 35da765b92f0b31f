package io.txkv.redis.script.library;

import io.txkv.redis.script.lua.Arguments;
import io.txkv.redis.script.lua.Builtin;
import io.txkv.redis.script.lua.Interpreter;
import io.txkv.redis.script.lua.LuaError;
import io.txkv.redis.script.lua.Operators;
import io.txkv.redis.script.lua.Table;
import io.txkv.redis.script.lua.Values;
import java.util.function.DoubleUnaryOperator;

/** Lua's {@code math}. */
final class MathLibrary {
  /** POSIX's lrand48, so that a seed gives the numbers that it gives in Redis. */
  static final class Generator {
    private long state;

    void seed(int seed) {
      state = Integer.toUnsignedLong(seed) << 16 | 0x330e;
    }

    double next() {
      state = (state * 0x5deece66dL + 0xb) & ((1L << 48) - 1);
      return (double) ((state >>> 17) % Integer.MAX_VALUE) / Integer.MAX_VALUE;
    }
  }

  private MathLibrary() {}

  static Table build() {
    return new Library()
        .function("abs", unary(Math::abs))
        .function("acos", unary(Math::acos))
        .function("asin", unary(Math::asin))
        .function("atan", unary(Math::atan))
        .function("atan2", call -> Math.atan2(call.number(1), call.number(2)))
        .function("ceil", unary(Math::ceil))
        .function("cos", unary(Math::cos))
        .function("cosh", unary(Math::cosh))
        .function("deg", unary(Math::toDegrees))
        .function("exp", unary(Math::exp))
        .function("floor", unary(Math::floor))
        .function("fmod", call -> call.number(1) % call.number(2))
        .function("frexp", MathLibrary::splitExponent)
        .constant("huge", Double.POSITIVE_INFINITY)
        .function("ldexp", call -> Math.scalb(call.number(1), call.integer(2)))
        .function("log", unary(Math::log))
        .function("log10", unary(Math::log10))
        .function("max", call -> extreme(call, 1))
        .function("min", call -> extreme(call, -1))
        .function("mod", call -> call.number(1) % call.number(2))
        .function("modf", MathLibrary::splitFraction)
        .constant("pi", Math.PI)
        .function("pow", call -> Operators.power(call.number(1), call.number(2)))
        .function("rad", unary(Math::toRadians))
        .function("random", MathLibrary::random)
        .function("randomseed", MathLibrary::seed)
        .function("sin", unary(Math::sin))
        .function("sinh", unary(Math::sinh))
        .function("sqrt", unary(Math::sqrt))
        .function("tan", unary(Math::tan))
        .function("tanh", unary(Math::tanh))
        .build();
  }

  static Generator generatorOf(Interpreter interpreter) {
    return interpreter.state(Generator.class, Generator::new);
  }

  private static Builtin.Body unary(DoubleUnaryOperator function) {
    return call -> function.applyAsDouble(call.number(1));
  }

  private static Object extreme(Arguments call, int sign) {
    double best = call.number(1);
    for (int index = 2; index <= call.count(); index++) {
      double next = call.number(index);
      best = sign * next > sign * best ? next : best;
    }
    return best;
  }

  private static Object splitExponent(Arguments call) {
    double number = call.number(1);
    if (number == 0 || !Double.isFinite(number)) {
      return new Object[] {number, 0.0};
    }
    int lift = Math.abs(number) < Double.MIN_NORMAL ? 64 : 0;
    int exponent = Math.getExponent(Math.scalb(number, lift)) - lift + 1;
    return new Object[] {Math.scalb(number, -exponent), (double) exponent};
  }

  private static Object splitFraction(Arguments call) {
    double number = call.number(1);
    double whole = number < 0 ? Math.ceil(number) : Math.floor(number);
    return new Object[] {
      whole, Math.copySign(Double.isInfinite(number) ? 0 : number - whole, number)
    };
  }

  private static Object random(Arguments call) {
    double fraction = generatorOf(call.interpreter()).next();
    if (call.count() == 0) {
      return fraction;
    } else if (call.count() > 2) {
      throw LuaError.of("wrong number of arguments");
    }
    double least = call.count() == 1 ? 1 : call.integer(1);
    double most = call.integer(call.count());
    call.check(least <= most, call.count(), "interval is empty");
    return Math.floor(fraction * (most - least + 1)) + least;
  }

  private static Object seed(Arguments call) {
    generatorOf(call.interpreter()).seed((int) Values.toLong(call.number(1)));
    return Values.NOTHING;
  }
}
