package io.txkv.medley;

/** Ends an attempt that will not commit. It carries no stack trace, and is cheap to throw. */
public final class TransactionAborted extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Why an attempt was aborted. */
  public enum Reason {
    /** Something that it read has changed, or is about to. */
    READ_CHANGED,
    /** Another thread needed it out of the way, or held something that it needed. */
    CONFLICT,
    /** Its own code called {@link Transaction#txAbort}. */
    EXPLICIT
  }

  private final Reason reason;

  /** Creates the exception. Thrown from a transaction's body, any but EXPLICIT asks for a retry. */
  public TransactionAborted(Reason reason) {
    super(reason.name(), null, false, false);
    this.reason = reason;
  }

  /** Returns why the attempt was aborted. */
  public Reason reason() {
    return reason;
  }
}
