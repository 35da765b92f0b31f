package io.txkv.pmem;

import java.io.IOException;

/** The device has no room for a new file. Nothing changed, and a later try may succeed. */
public final class NoSpaceException extends IOException {
  private static final long serialVersionUID = 1;

  public NoSpaceException(String message) {
    super(message);
  }
}
