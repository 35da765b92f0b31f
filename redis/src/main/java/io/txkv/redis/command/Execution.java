package io.txkv.redis.command;

import io.txkv.redis.data.Database;
import io.txkv.redis.data.Keyspace;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.Reply;
import io.txkv.redis.resp.TransactionFailed;
import java.util.Locale;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Runs commands within one attempt at a transaction.
 *
 * <p>A {@link RedisError} fails one command. Every other exception ends the attempt, and must reach
 * whoever began it: a conflict, a passed limit, or the need for another thread.
 */
public final class Execution {
  /** Where the commands come from, which decides whether they can wait. */
  public enum Mode {
    /** A client's command, on its first try. */
    DIRECT,
    /** A blocked command that is tried again. */
    WOKEN,
    /** The commands of a MULTI block or a script. They never wait. */
    NESTED
  }

  private final Caller caller;
  private final @Nullable Keyspace keyspace;
  private final Mode mode;
  private int databaseIndex;
  private @Nullable RandomGenerator random;
  private @Nullable Block block;

  /** Starts in a database. The keyspace is null for a command that needs no transaction. */
  public Execution(Caller caller, @Nullable Keyspace keyspace, int databaseIndex, Mode mode) {
    this.caller = caller;
    this.keyspace = keyspace;
    this.databaseIndex = databaseIndex;
    this.mode = mode;
  }

  /** Returns an execution in the same attempt for a script, whose SELECT is its own. */
  public Execution nested() {
    Execution nested = new Execution(caller, keyspace(), databaseIndex, Mode.NESTED);
    nested.random = random();
    return nested;
  }

  /**
   * Runs a row that {@link CommandTable#resolve} gave for the arguments.
   *
   * @throws RedisError if the command failed, having changed and replied nothing
   */
  public void run(Command command, byte[][] arguments, Reply reply) {
    checkRight(caller.right(), command);
    if (keyspace == null || command.has(Flag.COMPOUND)) {
      command.handler.run(new Call(this, command, arguments, reply));
      return;
    }
    keyspace.startCommand();
    long writesBefore = keyspace.writes();
    try {
      command.handler.run(new Call(this, command, arguments, reply));
    } catch (RedisError error) {
      // Only the whole transaction can take back what the command has written.
      throw keyspace.writes() == writesBefore ? error : new TransactionFailed(error.reply());
    }
  }

  /** Like {@link #run}, but a command's error is its reply. Returns whether there was none. */
  public boolean runReplyingErrors(Command command, byte[][] arguments, Reply reply) {
    try {
      run(command, arguments, reply);
      return true;
    } catch (RedisError error) {
      reply.error(error.reply());
      return false;
    }
  }

  /** Throws Redis's error if a right is not enough for a command. */
  public static void checkRight(Right right, Command command) {
    if (!right.includes(command.right)) {
      throw new RedisError(
          right == Right.NONE
              ? "NOAUTH Authentication required."
              : "NOPERM this token has no permissions to run the '%s' command, which needs the %s right"
                  .formatted(command.name, command.right.name().toLowerCase(Locale.ROOT)));
    }
  }

  public Caller caller() {
    return caller;
  }

  public Mode mode() {
    return mode;
  }

  public Keyspace keyspace() {
    return Objects.requireNonNull(keyspace, "the command's flags ask for no transaction");
  }

  public int databaseIndex() {
    return databaseIndex;
  }

  public void select(int index) {
    databaseIndex = index;
  }

  public RandomGenerator random() {
    if (random == null) {
      random = new SplittableRandom(caller.seed());
    }
    return random;
  }

  /** Runs an action once the attempt has committed, or now if there is no transaction. */
  public void afterCommit(Runnable action) {
    if (keyspace == null) {
      action.run();
    } else {
      keyspace.afterCommit(action);
    }
  }

  /** Returns what the command is to wait for, or null if it has replied. */
  public @Nullable Block block() {
    return block;
  }

  void block(Block awaited) {
    block = awaited;
  }

  /** Runs a piece of a long walk: in this attempt if there is one, else in a transaction apart. */
  void inPiece(Consumer<Database> piece) {
    if (keyspace == null) {
      caller.transact(own -> piece.accept(own.database(databaseIndex)));
    } else {
      piece.accept(keyspace.database(databaseIndex));
    }
  }
}
