package io.txkv.index;

import org.jspecify.annotations.Nullable;

/**
 * The records that addresses lead to. An address never leads to another record, but stops leading
 * anywhere some time after its record has been replaced or moved.
 *
 * @param <V> the type of a record that has been read
 */
public interface Values<V extends Value> {
  /** Returns a copy of the record, or null if it is no longer there. */
  @Nullable V load(long address);

  /** Returns the record's version, or 0 if it is no longer there. Any thread may call this. */
  long versionAt(long address);

  /** Brings a record into the cache. The caller must keep the meaningless result. */
  long touch(long address);
}
