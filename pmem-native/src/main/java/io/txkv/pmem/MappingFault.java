package io.txkv.pmem;

/**
 * The kernel could not back a page of a mapped file, as when a full disk has no block for it. The
 * store that met this is incomplete, and every later barrier of the medium fails.
 */
public final class MappingFault extends RuntimeException {
  private static final long serialVersionUID = 1;

  MappingFault(String fileName, int offset) {
    super(
        "cannot write to %s at offset %d: the disk is full or failing, or the file was cut short"
            .formatted(fileName, offset));
  }
}
