package io.txkv.redis.data;

import io.txkv.medley.TxWord;
import io.txkv.store.DirectStore;
import io.txkv.store.HostedStore;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/**
 * The Redis databases of a store. It is thread-safe, and a store must have only one.
 *
 * <p>Every transaction reads the word that holds the {@link Layout}, and one that creates or drops
 * a map replaces it. So no transaction commits into a dropped map.
 */
public final class Databases {
  /** How many databases there are. */
  public static final int COUNT = 16;

  /** Hears what a transaction changes, on the thread that runs it. */
  public interface Listener {
    /** An attempt, which may yet fail, has created or deleted a key. */
    default void existenceChanging(int database, byte[] key) {}

    /** A commit has changed a collection, so that blocked commands may be able to go on. */
    default void changed(int database, byte[] key, Type type) {}

    /** A commit has flushed or swapped a database. */
    default void replaced(int database) {}

    /** The thread, which may be held for long, is about to wait for a rival transaction. */
    default void waitsLong() {}
  }

  /** For transactions that no client needs to hear of. */
  public static final Listener NOBODY = new Listener() {};

  final TxWord<Layout> layout;
  final AtomicLong nextId;

  private final DirectStore store;

  /** Finds the databases. It writes nothing. */
  public Databases(HostedStore hosted) {
    store = new DirectStore(hosted);
    Layout[] loaded = new Layout[1];
    store.commitPatiently(tx -> loaded[0] = Layout.load(tx));
    layout = new TxWord<>(loaded[0]);
    nextId = new AtomicLong(loaded[0].idLimit());
  }

  /**
   * Runs {@code body} as {@link DirectStore#attempt} does, and returns the epoch that it reflects.
   *
   * @param mayTakeLong if false, it throws {@link TakesLong} rather than hold the thread for long
   */
  public long attempt(boolean mayTakeLong, Listener listener, Consumer<Keyspace> body) {
    return store.attempt(tx -> body.accept(new Keyspace(this, tx, listener, mayTakeLong)));
  }

  /** Runs {@code body} as one transaction, on a thread that may wait. */
  public void commitPatiently(Listener listener, Consumer<Keyspace> body) {
    store.commitPatiently(tx -> body.accept(new Keyspace(this, tx, listener, true)));
  }
}
