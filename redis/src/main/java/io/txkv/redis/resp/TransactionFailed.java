package io.txkv.redis.resp;

/**
 * Undoes a whole transaction, with all the commands of its MULTI block or script, and answers with
 * one error. A script must not be able to catch it.
 */
public final class TransactionFailed extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Takes the reply, in the form that {@link RedisError} does. */
  public TransactionFailed(String reply) {
    super(reply, null, false, false);
  }

  /** Returns the failure for a limit that has been passed, which {@code problem} should name. */
  public static TransactionFailed tooLarge(String problem) {
    return new TransactionFailed("ERR TOO_LARGE: " + problem);
  }

  public String reply() {
    return String.valueOf(getMessage());
  }
}
