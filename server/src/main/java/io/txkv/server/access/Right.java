package io.txkv.server.access;

import io.txkv.store.Op;
import java.util.Locale;

/** What a token allows. Each right includes those before it. */
public enum Right {
  /** Reading, watching, exporting by name, sync and status. */
  READ,
  /** Changing contents, and creating structures. */
  WRITE,
  /** Dropping structures, backing up the whole store, and changing the cluster. */
  ADMIN;

  /** Returns the name that users type. */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  static Right neededFor(Op op) {
    boolean reads =
        op instanceof Op.Get
            || op instanceof Op.RequireValue
            || op instanceof Op.RequireVersion
            || op instanceof Op.RequireAbsent
            || op instanceof Op.Scan
            || op instanceof Op.Page
            || op instanceof Op.Peek;
    if (reads) {
      return READ;
    }
    return op instanceof Op.Drop ? ADMIN : WRITE;
  }
}
