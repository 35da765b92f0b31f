package io.txkv.montage;

import org.jspecify.annotations.Nullable;

/** The log cannot do what was asked. */
public final class StorageException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Why not. */
  public enum Kind {
    /** There is no room for more live data. */
    FULL,
    /** The device failed or its data is damaged. This is final. */
    FAILED,
    /** The log is closed, or a capture has been cancelled. */
    CLOSED
  }

  private final Kind kind;

  public StorageException(Kind kind, String message, @Nullable Throwable cause) {
    super(message, cause, false, false);
    this.kind = kind;
  }

  static StorageException closed() {
    return new StorageException(Kind.CLOSED, "the store is closed", null);
  }

  public Kind kind() {
    return kind;
  }
}
