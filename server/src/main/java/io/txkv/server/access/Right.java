package io.txkv.server.access;

import io.txkv.store.Op;
import io.txkv.store.OpType;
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
    return switch (OpType.of(op).access()) {
      case READ -> READ;
      case WRITE -> WRITE;
      case ADMIN -> ADMIN;
    };
  }
}
