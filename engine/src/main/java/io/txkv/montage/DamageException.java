package io.txkv.montage;

import java.io.IOException;

/** Bytes that were durable are not what was written. The message names the file and the offset. */
public final class DamageException extends IOException {
  private static final long serialVersionUID = 1;

  public DamageException(String fileName, long offset, String problem) {
    super(fileName + " is damaged at offset " + offset + ": " + problem);
  }
}
