package io.txkv.redis.data;

import io.txkv.store.StoreException;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Deletes the collections that have expired unread, and the items of large collections that have
 * been deleted. Its work is stored with the data, so a restart resumes it. Its transactions are
 * small, so they are over before they are in anyone's way.
 */
public final class Sweeper implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Sweeper.class);
  private static final long REST_MILLIS = 100;
  private static final int KEYS_PER_TRANSACTION = 16;
  private static final int ITEMS_PER_TRANSACTION = 256;

  private final Databases databases;
  private final Databases.Listener listener;
  private final CountDownLatch closing = new CountDownLatch(1);
  private final Thread thread = new Thread(this::run, "txkv-redis-sweeper");

  public Sweeper(Databases databases, Databases.Listener listener) {
    this.databases = databases;
    this.listener = listener;
  }

  public void start() {
    thread.setDaemon(true);
    thread.start();
  }

  /** Does a little work in each database, and returns whether there was any. */
  public boolean sweep() {
    boolean[] worked = {false};
    for (int i = 0; i < Databases.COUNT; i++) {
      int index = i;
      Layout layout = databases.layout.load();
      if (layout.items(layout.slotOf(index)) != null) {
        databases.commitPatiently(
            listener, keyspace -> worked[0] |= sweep(keyspace.database(index)));
      }
    }
    return worked[0];
  }

  private static boolean sweep(Database database) {
    List<byte[]> expired = database.items.expiredKeys(KEYS_PER_TRANSACTION);
    expired.forEach(database::find);
    return database.items.sweepGarbage(ITEMS_PER_TRANSACTION) || !expired.isEmpty();
  }

  private void run() {
    try {
      long restMillis = 0;
      while (!closing.await(restMillis, TimeUnit.MILLISECONDS)) {
        try {
          restMillis = sweep() ? 0 : REST_MILLIS;
        } catch (StoreException e) {
          // The store reports its own trouble, and the work is still there when that is over.
          restMillis = REST_MILLIS;
        }
      }
    } catch (InterruptedException | RuntimeException e) {
      LOG.error("The space of deleted and expired Redis collections is no longer freed", e);
    }
  }

  /** Stops, once the transaction under way has ended. */
  @Override
  public void close() {
    closing.countDown();
    try {
      thread.join();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
