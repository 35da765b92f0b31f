package io.txkv.redis.resp;

/**
 * Fails one command, which has changed nothing. Other commands of its transaction go on. The
 * message is the reply, starts with a code such as ERR, and has one character for each byte.
 */
public final class RedisError extends RuntimeException {
  private static final long serialVersionUID = 1;

  public RedisError(String reply) {
    super(reply, null, false, false);
  }

  /** Returns an error with the general code, ERR. */
  public static RedisError of(String problem) {
    return new RedisError("ERR " + problem);
  }

  public static RedisError syntax() {
    return of("syntax error");
  }

  public static RedisError wrongType() {
    return new RedisError("WRONGTYPE Operation against a key holding the wrong kind of value");
  }

  public static RedisError notAnInteger() {
    return of("value is not an integer or out of range");
  }

  public static RedisError notAFloat() {
    return of("value is not a valid float");
  }

  public static RedisError noSuchKey() {
    return of("no such key");
  }

  public static RedisError arity(String command) {
    return of("wrong number of arguments for '" + command + "' command");
  }

  public String reply() {
    return String.valueOf(getMessage());
  }
}
