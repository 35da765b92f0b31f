package io.txkv.server.cluster;

import io.txkv.server.text.Escapes;

/** Puts exceptions into words for an operator. */
final class Causes {
  private static final int DEEPEST = 16;

  private Causes() {}

  /** Returns the message, escaped, of an exception that says itself what failed and why. */
  static String outermost(Throwable thrown) {
    return thrown.getMessage() == null ? of(thrown) : Escapes.message(thrown.getMessage());
  }

  /** Returns the innermost message, escaped. Ratis and gRPC wrap it in several of their own. */
  static String of(Throwable thrown) {
    String message = thrown.toString();
    Throwable cause = thrown;
    for (int depth = 0; cause != null && depth < DEEPEST; depth++, cause = cause.getCause()) {
      message = cause.getMessage() == null ? message : cause.getMessage();
    }
    return Escapes.message(message);
  }
}
