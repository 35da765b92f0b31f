package io.txkv.client;

import java.util.function.Function;

/**
 * What one operation of a {@link Batch} will return once the batch has committed.
 *
 * @param <T> the type of what it returns
 */
public final class Result<T> {
  private final Batch batch;
  private final int index;
  private final Function<OpResult, T> decoder;

  Result(Batch batch, int index, Function<OpResult, T> decoder) {
    this.batch = batch;
    this.index = index;
    this.decoder = decoder;
  }

  /**
   * Returns the result. It does not wait.
   *
   * @throws IllegalStateException if the batch has not committed
   */
  public T get() {
    return decoder.apply(batch.committed().results().get(index));
  }

  /** Returns the operation's place in its batch, as {@link TxkvException#op} counts it. */
  public int index() {
    return index;
  }

  int indexIn(Batch user) {
    if (user != batch) {
      throw new IllegalArgumentException("the result belongs to another batch");
    }
    return index;
  }
}
