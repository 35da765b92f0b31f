package io.txkv.redis.command;

import io.txkv.redis.data.CollectionValue;
import io.txkv.redis.data.Database;
import io.txkv.redis.data.Databases;
import io.txkv.redis.data.Keyspace;
import io.txkv.redis.data.Type;
import io.txkv.redis.data.Value;
import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.Numbers;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.Reply;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * One run of a command: its arguments, of which the name is number 0, where it runs, and where its
 * reply goes. The methods that parse an argument throw Redis's error for a bad one.
 */
public final class Call {
  private static final int LONGEST_KEYWORD_BYTES = 64;

  private final Execution execution;
  private final Command command;
  private final byte[][] arguments;
  private final Reply reply;

  Call(Execution execution, Command command, byte[][] arguments, Reply reply) {
    this.execution = execution;
    this.command = command;
    this.arguments = arguments;
    this.reply = reply;
  }

  public Execution execution() {
    return execution;
  }

  public Reply reply() {
    return reply;
  }

  /** Returns the name of the command's row. */
  public String name() {
    return command.name;
  }

  public Keyspace keyspace() {
    return execution.keyspace();
  }

  public Database database() {
    return keyspace().database(execution.databaseIndex());
  }

  public long nowMillis() {
    return keyspace().nowMillis();
  }

  /** Returns the number of arguments, with the name. */
  public int count() {
    return arguments.length;
  }

  /** Returns an argument, which the caller must not change. */
  public byte[] bytes(int index) {
    return arguments[index];
  }

  /** Returns the arguments from one index and below another. */
  public List<byte[]> slice(int from, int to) {
    return Arrays.asList(arguments).subList(from, to);
  }

  public List<byte[]> from(int index) {
    return slice(index, arguments.length);
  }

  public String text(int index) {
    return Latin1.text(arguments[index]);
  }

  /** Returns the start of an argument, for an error to quote. */
  public String quoted(int index) {
    return Latin1.quoted(arguments[index], 512);
  }

  /** Returns an argument in lower case, to compare with keywords. A long one is cut short. */
  public String option(int index) {
    return lowerCase(arguments[index]);
  }

  /** Returns whether there is an argument at the index, and it is the keyword in any case. */
  public boolean is(int index, String keyword) {
    return index < arguments.length
        && arguments[index].length == keyword.length()
        && option(index).equals(keyword);
  }

  /** Returns the index after an option's, or fails with a syntax error if nothing is there. */
  public int valueAfter(int index) {
    if (index + 1 >= arguments.length) {
      throw RedisError.syntax();
    }
    return index + 1;
  }

  public long integer(int index) {
    Long value = Numbers.parseInteger(arguments[index]);
    if (value == null) {
      throw RedisError.notAnInteger();
    }
    return value;
  }

  /** Parses an integer, and fails with {@code problem} if it is none. */
  public long integer(int index, String problem) {
    return atLeast(index, Long.MIN_VALUE, problem);
  }

  /** Parses an integer, and fails with {@code problem} if it is none or is too small. */
  public long atLeast(int index, long least, String problem) {
    Long value = Numbers.parseInteger(arguments[index]);
    if (value == null || value < least) {
      throw RedisError.of(problem);
    }
    return value;
  }

  /** Parses a count that must not be negative. */
  public long positive(int index) {
    return atLeast(index, 0, "value is out of range, must be positive");
  }

  public long between(int index, long least, long most) {
    long value = integer(index);
    if (value < least || value > most) {
      throw RedisError.of("value is out of range, value must between " + least + " and " + most);
    }
    return value;
  }

  public double decimal(int index) {
    double value = Numbers.parseDouble(arguments[index]);
    if (Double.isNaN(value)) {
      throw RedisError.notAFloat();
    }
    return value;
  }

  public int databaseIndex(int index) {
    long value = between(index, Integer.MIN_VALUE, Integer.MAX_VALUE);
    if (value < 0 || value >= Databases.COUNT) {
      throw RedisError.of("DB index is out of range");
    }
    return (int) value;
  }

  /** Parses a timeout in seconds, and returns it in milliseconds. */
  long timeoutInSeconds(int index) {
    double millis = Math.ceil(Numbers.parseDouble(arguments[index]) * 1000);
    if (Double.isNaN(millis)) {
      throw RedisError.of("timeout is not a float or out of range");
    }
    return checkedTimeout((long) millis);
  }

  public long timeoutInMillis(int index) {
    return checkedTimeout(integer(index, "timeout is not an integer or out of range"));
  }

  /** Returns what the key at an index holds, or null. It fails if that is of another class. */
  <V extends Value> @Nullable V find(int index, Class<V> wanted) {
    return database().find(arguments[index], wanted);
  }

  /** Like {@link #find}, but a command that has waited goes on waiting past a wrong type. */
  <V extends Value> @Nullable V findAwaited(byte[] key, Class<V> wanted) {
    if (execution.mode() != Execution.Mode.WOKEN) {
      return database().find(key, wanted);
    }
    Value value = database().find(key);
    return wanted.isInstance(value) ? wanted.cast(value) : null;
  }

  /** Replies with the size of the collection at the first key. */
  void replySize(Class<? extends CollectionValue> type) {
    CollectionValue collection = find(1, type);
    reply.integer(collection == null ? 0 : collection.size());
  }

  /** Applies a change to each argument after the key, and replies with how many took effect. */
  <C extends CollectionValue> void changeEach(
      @Nullable C collection, BiPredicate<C, byte[]> change) {
    long changed = 0;
    if (collection != null) {
      for (int at = 2; at < arguments.length; at++) {
        changed += change.test(collection, arguments[at]) ? 1 : 0;
      }
      if (changed > 0) {
        collection.save();
      }
    }
    reply.integer(changed);
  }

  boolean mayBlock() {
    return execution.mode() != Execution.Mode.NESTED;
  }

  /** Waits for one of the keys, or gives the reply of a timeout where waiting is not possible. */
  void block(List<byte[]> keys, Type type, long timeoutMillis) {
    block(new Block(keys, type, timeoutMillis, arguments));
  }

  void block(Block block) {
    if (mayBlock()) {
      execution.block(block);
    } else {
      reply.nilArray();
    }
  }

  /** Fails unless the arguments from an index on come in pairs. */
  void checkPairsFrom(int index) {
    if ((arguments.length - index) % 2 != 0) {
      throw RedisError.arity(command.name);
    }
  }

  /** Returns the error for a subcommand whose arguments make no sense. */
  public RedisError subcommandSyntax() {
    return RedisError.of(
        "unknown subcommand or wrong number of arguments for '%s'. Try %s HELP."
            .formatted(quoted(1), CommandTable.upperCase(option(0))));
  }

  static String lowerCase(byte[] word) {
    return Latin1.text(word, LONGEST_KEYWORD_BYTES).toLowerCase(Locale.ROOT);
  }

  private static long checkedTimeout(long millis) {
    if (millis < 0) {
      throw RedisError.of("timeout is negative");
    } else if (millis > Long.MAX_VALUE - (1L << 40)) {
      throw RedisError.of("timeout is out of range");
    }
    return millis;
  }
}
