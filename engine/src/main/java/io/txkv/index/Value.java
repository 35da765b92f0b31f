package io.txkv.index;

/** What a live word stands for: a record that has been read, or one that is about to be written. */
public interface Value {
  /** Returns where the record lies. A new one must have its address before it can commit. */
  long address();

  /** Returns the version of the record, which a move to another address leaves as it is. */
  long version();

  boolean hasKey(byte[] key);
}
