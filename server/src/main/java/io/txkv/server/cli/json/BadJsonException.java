package io.txkv.server.cli.json;

import io.txkv.client.ErrorCode;
import java.util.OptionalInt;

/** A line that is not what its format asks for. Users' text in the message is escaped. */
public final class BadJsonException extends Exception {
  private static final long serialVersionUID = 1;
  private static final int NO_OP = -1;

  private final ErrorCode code;
  private final int op;

  BadJsonException(String message) {
    this(ErrorCode.BAD_REQUEST, message);
  }

  BadJsonException(ErrorCode code, String message) {
    this(code, message, NO_OP);
  }

  private BadJsonException(ErrorCode code, String message, int op) {
    super(message, null, false, false);
    this.code = code;
    this.op = op;
  }

  BadJsonException inOp(int index) {
    return new BadJsonException(code, String.valueOf(getMessage()), index);
  }

  /** Returns {@code BAD_REQUEST} or {@code TOO_LARGE}. */
  public ErrorCode code() {
    return code;
  }

  /** Returns the index of the operation at fault, if one was. */
  public OptionalInt op() {
    return op == NO_OP ? OptionalInt.empty() : OptionalInt.of(op);
  }
}
