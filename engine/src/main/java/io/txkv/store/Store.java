package io.txkv.store;

import java.util.List;

/** A directory of persistent maps and queues, opened in this process. It is thread-safe. */
public interface Store extends AutoCloseable {
  /**
   * Runs operations as one transaction and returns their results.
   *
   * @throws StoreException if the transaction failed
   */
  List<Result> execute(List<Op> ops);

  /**
   * Returns once all that has committed is durable.
   *
   * @throws StoreException STORAGE_FAILED if the device has failed
   */
  void sync();

  /** Waits for running transactions, makes everything durable, and unlocks the directory. */
  @Override
  void close();
}
