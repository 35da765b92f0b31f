package io.txkv.redis.script.lua;

/** An error that {@code pcall} can catch. Every other exception passes through a script. */
public final class LuaError extends RuntimeException {
  private static final long serialVersionUID = 1;

  private transient Object value;
  private boolean needsPosition;
  private boolean isOfOperation;
  private int line;

  private LuaError(Object value, boolean needsPosition) {
    super(null, null, false, false);
    this.value = value;
    this.needsPosition = needsPosition;
  }

  /** Returns an error whose message will start with the place in the script that caused it. */
  public static LuaError of(String problem) {
    return new LuaError(problem, true);
  }

  /** Like {@link #of}, but it has a place only if an instruction caused it, and not a builtin. */
  static LuaError ofOperation(String problem) {
    LuaError error = of(problem);
    error.isOfOperation = true;
    return error;
  }

  /** Returns an error that carries a value unchanged. */
  public static LuaError carrying(Object value) {
    return new LuaError(value, false);
  }

  static LuaError at(int line, String problem) {
    return carrying(position(line) + problem);
  }

  static String position(int line) {
    return "user_script:" + line + ": ";
  }

  public Object value() {
    return value;
  }

  /** Returns the line that the innermost Lua function was running, or 0. */
  public int line() {
    return line;
  }

  /** Notes that the error is leaving a Lua function. Only the first such note counts. */
  LuaError leaving(int currentLine) {
    if (needsPosition) {
      value = position(currentLine) + value;
    }
    line = line == 0 ? currentLine : line;
    return withoutPosition();
  }

  LuaError leavingBuiltin() {
    return isOfOperation ? withoutPosition() : this;
  }

  LuaError withoutPosition() {
    needsPosition = false;
    return this;
  }
}
