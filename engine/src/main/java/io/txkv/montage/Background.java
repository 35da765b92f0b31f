package io.txkv.montage;

import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** A daemon thread that repeats a piece of work, resting in between until it is woken. */
public final class Background {
  private final Thread thread;
  private volatile boolean stopping;

  /**
   * Prepares the thread.
   *
   * @param work returns how many nanoseconds to rest before the next call
   * @param onFailure hears what the work threw, which ends the thread
   */
  public Background(String name, LongSupplier work, Consumer<Throwable> onFailure) {
    thread =
        new Thread(
            () -> {
              try {
                while (!stopping) {
                  LockSupport.parkNanos(work.getAsLong());
                }
              } catch (RuntimeException | Error e) {
                onFailure.accept(e);
              }
            },
            name);
    thread.setDaemon(true);
  }

  public void start() {
    thread.start();
  }

  public boolean isStopping() {
    return stopping;
  }

  /** Ends the present or the next rest. */
  public void wake() {
    LockSupport.unpark(thread);
  }

  /** Lets the work under way finish, and waits for the thread to end. */
  public void stop() {
    stopping = true;
    boolean interrupted = false;
    while (thread.isAlive()) {
      wake();
      try {
        thread.join(10);
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
