package io.txkv.store;

import io.txkv.montage.StorageException;
import org.jspecify.annotations.Nullable;

/** A refused or failed request. Its message may quote names and keys, with controls escaped. */
public final class StoreException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /**
   * What went wrong. Nothing changed, unless the code says otherwise. Later releases may add more.
   */
  public enum Code {
    /** A requirement, a bound or a lease did not hold. */
    CONDITION_FAILED,
    /** The name belongs to another type of structure. */
    WRONG_TYPE,
    /** An add found a value that is not a 64-bit decimal number. */
    NOT_A_NUMBER,
    /** The request makes no sense. */
    BAD_REQUEST,
    /** The request passes one of the {@link Limits}. */
    TOO_LARGE,
    /** The transaction kept losing conflicts. */
    CONFLICT,
    /** There is no room in the store, on the device, or for the index in the Java heap. */
    STORE_FULL,
    /** The store is closed, or cannot serve this now. */
    UNAVAILABLE,
    /** A resent batch is too old to tell whether it was applied before. It may have been. */
    COMMIT_UNKNOWN,
    /** The device failed, or stored data is damaged. What was not synced may or may not last. */
    STORAGE_FAILED,
    /** A crash took something that the caller had written or read. */
    LOST_UNSYNCED,
    /** The changes that a watcher has yet to see are no longer stored. */
    HISTORY_GONE
  }

  private final Code code;
  private int op = -1;

  StoreException(Code code, String message) {
    this(code, message, null);
  }

  StoreException(Code code, String message, @Nullable Throwable cause) {
    // A failed condition is an everyday answer, and a stack trace would cost more than the rest.
    super(message, cause, true, code != Code.CONDITION_FAILED);
    this.code = code;
  }

  static StoreException from(StorageException cause) {
    Code code =
        switch (cause.kind()) {
          case FULL -> Code.STORE_FULL;
          case FAILED -> Code.STORAGE_FAILED;
          case CLOSED -> Code.UNAVAILABLE;
        };
    return new StoreException(code, String.valueOf(cause.getMessage()), cause.getCause());
  }

  StoreException atOp(int index) {
    op = index;
    return this;
  }

  /** Returns what went wrong. */
  public Code code() {
    return code;
  }

  /** Returns the index of the operation at fault, or -1 if it was no single one. */
  public int op() {
    return op;
  }
}
