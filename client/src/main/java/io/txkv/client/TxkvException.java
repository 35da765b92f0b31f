package io.txkv.client;

import static java.util.Objects.requireNonNull;

import io.txkv.proto.Failure;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/** A failed call. Its {@link #code} says whether anything may have changed. */
public final class TxkvException extends RuntimeException {
  private static final long serialVersionUID = 1;
  private static final int NO_OP = -1;

  private final ErrorCode code;
  private final int op;
  private final transient @Nullable Receipt receipt;

  TxkvException(ErrorCode code, String message) {
    this(code, message, null);
  }

  TxkvException(ErrorCode code, String message, @Nullable Throwable cause) {
    this(code, message, cause, NO_OP, null);
  }

  private TxkvException(
      ErrorCode code,
      String message,
      @Nullable Throwable cause,
      int op,
      @Nullable Receipt receipt) {
    super(message, cause);
    this.code = code;
    this.op = op;
    this.receipt = receipt;
  }

  static TxkvException from(Failure failure, @Nullable Receipt receipt) {
    int op = failure.hasOp() ? failure.getOp() : NO_OP;
    return new TxkvException(codeOf(failure), failure.getMessage(), null, op, receipt);
  }

  static TxkvException closed() {
    return new TxkvException(ErrorCode.UNAVAILABLE, "the client is closed");
  }

  static TxkvException interrupted() {
    return new TxkvException(ErrorCode.CANCELLED, "the thread was interrupted");
  }

  /** Returns a copy whose stack trace shows the caller, and not the thread that read the reply. */
  TxkvException onThisThread() {
    return new TxkvException(code, getMessage(), getCause(), op, receipt);
  }

  private static ErrorCode codeOf(Failure failure) {
    return switch (failure.getCode()) {
      // A code from a newer server may mean that the write was applied.
      case UNRECOGNIZED, FAILURE_CODE_UNSPECIFIED -> ErrorCode.COMMIT_UNKNOWN;
      default -> ErrorCode.valueOf(failure.getCode().name().substring("FAILURE_CODE_".length()));
    };
  }

  /** Returns why the call failed. */
  public ErrorCode code() {
    return code;
  }

  /** Returns the index within its batch of the operation at fault, if one was. */
  public OptionalInt op() {
    return op == NO_OP ? OptionalInt.empty() : OptionalInt.of(op);
  }

  /** Returns the receipt of the server's reply, if there was a reply. */
  public Optional<Receipt> receipt() {
    return Optional.ofNullable(receipt);
  }

  /** Returns the cause in words, without the code. */
  @Override
  public String getMessage() {
    return requireNonNull(super.getMessage());
  }

  /** Returns the code and the message, as a stack trace shows them. */
  @Override
  public String getLocalizedMessage() {
    return code + ": " + getMessage();
  }
}
