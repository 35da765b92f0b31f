/**
 * Lua 5.1: a compiler to the instructions of a stack machine, and that machine.
 *
 * <p>It is not a binding of the C implementation, because a script shares its process with other
 * users' data. Here every loop and allocation is metered, pattern matching included; a Java
 * exception passes through {@code pcall}; tables can be frozen, so runs share the libraries and the
 * compiled code but no state; and a fault in the interpreter cannot write to the store's memory.
 *
 * <p>A Lua value is {@link io.txkv.redis.script.lua.Values#NIL}, a Boolean, a Double, a String with
 * one character for each byte, a Table, a Closure, a Builtin, a Coroutine or a Userdata.
 */
@NullMarked
package io.txkv.redis.script.lua;

import org.jspecify.annotations.NullMarked;
