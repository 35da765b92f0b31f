package io.txkv.index;

/** The place in an index that holds a record's address. */
public interface Location {
  /**
   * Points this place at a copy of the record, unless it no longer holds {@code from}. That fails
   * no transaction that has only read the record.
   */
  boolean move(long from, long to);
}
