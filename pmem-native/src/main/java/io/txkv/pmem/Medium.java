package io.txkv.pmem;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;

/**
 * A locked directory of fixed-size mapped files.
 *
 * <p>A store to a {@link Region} may become durable at any time, in any order, and in pieces as
 * small as an aligned 8 bytes. It is certainly durable once {@link Region#writeBack} has named it
 * and a later {@link #barrier} on the same thread has returned. One thread at a time writes back
 * and issues barriers; files may be created, shortened and deleted beside it.
 */
public interface Medium extends Closeable {
  /** Returns {@code dax}, {@code file}, {@code portable} or {@code simulated}. */
  String name();

  /** Returns whether this is {@code dax} on a mapping that is not really persistent memory. */
  boolean isEmulated();

  /** Returns the directory's files, less the medium's own lock and scratch files, sorted. */
  List<String> list() throws IOException;

  /**
   * Creates and maps a file that holds {@code head} and then zeros, with all its space reserved.
   * After a crash the file is either absent or whole; after this returns it is whole.
   *
   * @throws NoSpaceException if the device cannot hold the file; nothing is left behind
   */
  Region create(String fileName, int sizeBytes, byte[] head) throws IOException;

  /** Maps an existing file at its present size, and changes nothing in it. */
  Region open(String fileName) throws IOException;

  /**
   * Makes sure that overwriting the mapped files needs no free space. Call it before the first
   * store to a file that was not made by {@link #create}.
   *
   * @throws NoSpaceException if a file is sparse or shares blocks with a copy, and the disk is full
   */
  void reserve() throws IOException;

  /** Looks at how full the disk is, and changes how it writes if need be. Call it now and then. */
  default void adaptToFreeSpace() {}

  /** Unmaps a file and durably deletes it. No thread may touch its region any more. */
  void delete(String fileName) throws IOException;

  /** Durably cuts a file short. No thread may touch what is cut off any more. */
  void shorten(String fileName, int sizeBytes) throws IOException;

  /**
   * Returns whether a barrier costs next to nothing, as a fence does and a disk's flush does not.
   */
  boolean hasCheapBarriers();

  /**
   * Makes all that was written back durable.
   *
   * @throws IOException if the device failed or a store faulted, after which every barrier fails
   */
  void barrier() throws IOException;

  /**
   * Makes the directory and all that can be read from its mapped files durable. What a killed
   * process left behind may be only in a cache.
   */
  void persistAll() throws IOException;

  /** Unmaps every region and unlocks the directory. No thread may touch a region afterwards. */
  @Override
  void close() throws IOException;
}
