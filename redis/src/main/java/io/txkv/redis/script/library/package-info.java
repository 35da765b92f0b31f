/**
 * The libraries that Redis gives a script, but for {@code redis} itself. None reaches a file, a
 * clock, a compiler or a Java object.
 */
@NullMarked
package io.txkv.redis.script.library;

import org.jspecify.annotations.NullMarked;
