package io.txkv.pmem;

/** How a directory's files are mapped and made durable. All kinds share one file format. */
public enum MediumKind {
  /** The first of the others that is available and safe against power loss. */
  AUTO,
  /** LLPL pools on persistent memory, made durable by writing back cache lines. */
  DAX,
  /** LLPL pools on an ordinary file system, made durable by {@code msync}. */
  FILE,
  /** The JDK's mapped files, which need no native library. */
  PORTABLE
}
