package io.txkv.store;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A directory of persistent maps and queues, opened in this process. It is thread-safe.
 *
 * <p>Transactions are strictly serializable. A commit becomes durable within two epochs, or at the
 * next {@link #sync}. A crash loses at most the newest commits, each as a whole.
 */
public interface Store extends AutoCloseable {
  /** Opens a store with the default options, as {@link #open(Path, StoreOptions)} does. */
  static Store open(Path directory) throws IOException {
    return open(directory, StoreOptions.builder().build());
  }

  /**
   * Opens and recovers the store in a directory, or makes one if it is empty or absent.
   *
   * @throws IOException if the directory is locked, unwritable, holds other files, or is damaged
   */
  static Store open(Path directory, StoreOptions options) throws IOException {
    return HostedStore.open(directory, options);
  }

  /**
   * Runs {@code body} as one transaction, again after each conflict, and returns its result. So the
   * body should have no other effects. An exception from it aborts the transaction, and is rethrown
   * once the reads behind it have been validated.
   *
   * @throws StoreException if the transaction failed
   */
  <R extends @Nullable Object> R transact(Function<StoreTransaction, R> body);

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
