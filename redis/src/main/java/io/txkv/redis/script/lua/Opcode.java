package io.txkv.redis.script.lua;

/**
 * What an {@link Instruction} does. A function's locals are the lowest slots of its stack, and
 * operands are pushed above them. {@code slot} counts from the function's first local.
 */
enum Opcode {
  /** Pushes the constant. */
  CONSTANT,
  GET_LOCAL,
  SET_LOCAL,
  /** Pushes upvalue number {@code operand}. */
  GET_UPVALUE,
  SET_UPVALUE,
  /** Pushes the global that the constant names. */
  GET_GLOBAL,
  SET_GLOBAL,
  /** Replaces a table and a key with the value. */
  GET_INDEX,
  /** Pops a value into the table at the slot, under the key that follows the table. */
  SET_INDEX,
  /** Replaces an object with its method, which the constant names, and the object. */
  GET_METHOD,
  NEW_TABLE,
  /** Pops a key and a value into the new table at the slot. */
  SET_FIELD,
  /** Pops all above the new table at the slot into it, from index {@code operand}. */
  SET_ITEMS,
  ADD,
  SUBTRACT,
  MULTIPLY,
  DIVIDE,
  MODULO,
  POWER,
  NEGATE,
  NOT,
  LENGTH,
  /** Joins all from the slot up. */
  CONCATENATE,
  EQUAL,
  NOT_EQUAL,
  LESS,
  LESS_OR_EQUAL,
  GREATER,
  GREATER_OR_EQUAL,
  /** Goes on at instruction number {@code operand}. */
  JUMP,
  /** Pops a value, and jumps if it is false. */
  JUMP_UNLESS,
  /** Jumps if the top value is false, and else pops it. */
  AND,
  /** Jumps if the top value is true, and else pops it. */
  OR,
  /** Calls the function at the slot with all above it, for {@code operand} results. */
  CALL,
  /** Like CALL, but a Lua function takes over the caller's frame. */
  TAIL_CALL,
  /** Returns all from the slot up. */
  RETURN,
  /** Pushes {@code operand} of the extra arguments. */
  VARARGS,
  /** Pushes a closure of the prototype that is the constant. */
  CLOSURE,
  /** Pops all from the slot up, and closes the upvalues among them. */
  DROP,
  /** Turns the index, limit and step that start at the slot into numbers. */
  FOR_START,
  /** Pushes the index, or jumps if it is past the limit. */
  FOR_TEST,
  /** Adds the step to the index, and jumps. */
  FOR_STEP,
  /** Jumps if the iterator at the slot has returned nil, and else keeps its result as control. */
  FOR_IN
}
