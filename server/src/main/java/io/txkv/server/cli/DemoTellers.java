package io.txkv.server.cli;

import io.txkv.client.SyncScope;
import io.txkv.client.TxkvException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Threads that make transfers until they are stopped, or until a transfer fails. */
final class DemoTellers implements AutoCloseable {
  static final int THREADS = 8;

  private final DemoBank bank;
  private final List<Thread> threads = new ArrayList<>();
  private volatile boolean stopping;
  private volatile @Nullable TxkvException failure;

  DemoTellers(DemoBank bank, SyncScope db) {
    this.bank = bank;
    for (int i = 0; i < THREADS; i++) {
      threads.add(new Thread(() -> work(db), "txkv-demo-teller-" + i));
    }
    threads.forEach(Thread::start);
  }

  /** Waits until so many more transfers have been acknowledged. */
  void await(int transfers) throws InterruptedException {
    int goal = bank.acknowledgedCount() + transfers;
    while (bank.acknowledgedCount() < goal) {
      TxkvException stopped = failure;
      if (stopped != null) {
        throw stopped;
      }
      Thread.sleep(1);
    }
  }

  @Override
  public void close() {
    stopping = true;
    threads.forEach(Thread::interrupt);
    try {
      for (Thread thread : threads) {
        thread.join();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void work(SyncScope db) {
    try {
      while (!stopping) {
        bank.transfer(db);
      }
    } catch (TxkvException e) {
      failure = e;
    }
  }
}
