package io.txkv.server.backend;

import io.txkv.proto.Failure;
import io.txkv.proto.FailureCode;
import io.txkv.store.Outcome;
import io.txkv.store.StoreException;
import java.util.concurrent.CompletionException;
import org.slf4j.LoggerFactory;

/** Ends a request with a failure that the client is told. Users' text in it is escaped. */
public final class Refusal extends RuntimeException {
  private final Failure failure;

  /** Refuses with any failure, such as one that names the leader. */
  public Refusal(Failure failure) {
    super(failure.getMessage(), null, false, false);
    this.failure = failure;
  }

  /** Refuses a request as a whole. */
  public Refusal(FailureCode code, String message) {
    this(code, -1, message);
  }

  /** Refuses a batch because of the operation with index {@code op}, if that is not negative. */
  public Refusal(FailureCode code, int op, String message) {
    this(failure(code, op, message));
  }

  /** Refuses a request that makes no sense. */
  public static Refusal badRequest(String message) {
    return new Refusal(FailureCode.FAILURE_CODE_BAD_REQUEST, message);
  }

  /** Refuses a request that passes a limit. */
  public static Refusal tooLarge(String message) {
    return new Refusal(FailureCode.FAILURE_CODE_TOO_LARGE, message);
  }

  /** Refuses a request that changed nothing and may succeed later or elsewhere. */
  public static Refusal unavailable(String message) {
    return new Refusal(FailureCode.FAILURE_CODE_UNAVAILABLE, message);
  }

  /** Refuses a client that has no valid token. */
  public static Refusal unauthorized(String message) {
    return new Refusal(FailureCode.FAILURE_CODE_UNAUTHORIZED, message);
  }

  /** Refuses a write for which there is no room. */
  public static Refusal storeFull(String message) {
    return new Refusal(FailureCode.FAILURE_CODE_STORE_FULL, message);
  }

  /** Ends a request that was waiting, and has changed nothing. */
  public static Refusal cancelled(String message) {
    return new Refusal(FailureCode.FAILURE_CODE_CANCELLED, message);
  }

  /** Returns what to tell the client of a failed batch. */
  public static Refusal of(Outcome.Failed failed) {
    return new Refusal(code(failed.code()), failed.op(), failed.message());
  }

  /** Returns what to tell the client of an exception. One that nobody expects is logged. */
  public static Refusal of(Throwable thrown) {
    if (thrown instanceof CompletionException && thrown.getCause() != null) {
      return of(thrown.getCause());
    } else if (thrown instanceof Refusal refusal) {
      return refusal;
    } else if (thrown instanceof StoreException e) {
      return new Refusal(code(e.code()), e.op(), String.valueOf(e.getMessage()));
    }
    LoggerFactory.getLogger(Refusal.class).error("a request failed unexpectedly", thrown);
    return new Refusal(
        FailureCode.FAILURE_CODE_COMMIT_UNKNOWN, "the server failed; its log has the cause");
  }

  /** Restates this for a request that was applied, where no code may claim that nothing changed. */
  public Refusal afterCommit(String lead) {
    return failure.getCode() == FailureCode.FAILURE_CODE_STORAGE_FAILED
        ? this
        : new Refusal(FailureCode.FAILURE_CODE_COMMIT_UNKNOWN, lead + getMessage());
  }

  /** Returns the code as the manual spells it. */
  public String codeName() {
    return failure.getCode().name().substring("FAILURE_CODE_".length());
  }

  /** Returns the failure as the protocol carries it. */
  public Failure failure() {
    return failure;
  }

  private static FailureCode code(StoreException.Code code) {
    return FailureCode.valueOf("FAILURE_CODE_" + code.name());
  }

  private static Failure failure(FailureCode code, int op, String message) {
    Failure.Builder failure = Failure.newBuilder().setCode(code).setMessage(message);
    return (op < 0 ? failure : failure.setOp(op)).build();
  }
}
