package io.txkv.redis.script;

import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.script.lua.LuaError;
import io.txkv.redis.script.lua.Prototype;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;

/**
 * A compiled script.
 *
 * @param sha the SHA-1 of its source, in lower case
 * @param isReadOnly whether its first line has the flag no-writes
 * @param hasFlags whether it starts with {@code #!lua}, and so has said if it writes
 */
record Script(String sha, Prototype main, boolean isReadOnly, boolean hasFlags, long heapBytes) {
  /** Bounds the heap that compiling takes, which can be 50 times the source. */
  private static final int LONGEST_SOURCE_BYTES = 512 << 10;

  private static final Set<String> FLAGS =
      Set.of("no-writes", "allow-oom", "allow-stale", "no-cluster", "allow-cross-slot-keys");

  /** Compiles a script, or throws Redis's error. */
  static Script compile(String sha, byte[] bytes) {
    if (bytes.length > LONGEST_SOURCE_BYTES) {
      throw RedisError.of(
          "TOO_LARGE: a script of %d bytes is over the limit of %d"
              .formatted(bytes.length, LONGEST_SOURCE_BYTES));
    }
    String source = Latin1.text(bytes);
    int start = source.startsWith("#!") ? source.indexOf('\n') : 0;
    if (start < 0) {
      throw RedisError.of("Invalid script shebang");
    }
    boolean isReadOnly = start > 0 && flagsIn(source.substring(0, start)).contains("no-writes");
    try {
      Prototype main = Prototype.compile(source.substring(start));
      return new Script(sha, main, isReadOnly, start > 0, main.heapBytes() + bytes.length);
    } catch (LuaError error) {
      throw RedisError.of("Error compiling script (new function): " + error.value());
    }
  }

  static String sha1(byte[] bytes) {
    try {
      return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-1").digest(bytes));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JVM has SHA-1", e);
    }
  }

  private static List<String> flagsIn(String shebang) {
    String[] words = shebang.strip().split("\\s+", -1);
    if (!words[0].equals("#!lua")) {
      throw RedisError.of("Unexpected engine in script shebang: " + words[0]);
    }
    List<String> flags = new ArrayList<>();
    for (String option : Arrays.asList(words).subList(1, words.length)) {
      if (!option.startsWith("flags=")) {
        throw RedisError.of("Unknown lua shebang option: " + option);
      } else if (!option.equals("flags=")) {
        Collections.addAll(flags, option.substring("flags=".length()).split(",", -1));
      }
    }
    for (String flag : flags) {
      if (!FLAGS.contains(flag)) {
        throw RedisError.of("Unexpected flag in script shebang: " + flag);
      }
    }
    return flags;
  }
}
