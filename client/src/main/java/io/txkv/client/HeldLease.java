package io.txkv.client;

import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * The lease on a running job. An extension replaces the lease, so it must not race with the
 * acknowledgement or the release: whoever uses the lease holds the lock until the server answers.
 */
final class HeldLease {
  private final ReentrantLock lock = new ReentrantLock();
  private final SyncScope scope;
  private final KvQueue<?> queue;
  private final JobPolicy policy;

  /** Null once the lease has run out or has been used up. */
  private @Nullable Lease lease;

  /** Set without the lock, which a slow extension may hold for longer than a stop waits. */
  private volatile boolean givenBack;

  private long grantedNanos = System.nanoTime();

  /** The idempotency key of an extension whose reply is missing. A repeat fetches that reply. */
  private @Nullable String unansweredKey;

  HeldLease(SyncScope scope, KvQueue<?> queue, Lease lease, JobPolicy policy) {
    this.scope = scope;
    this.queue = queue;
    this.lease = lease;
    this.policy = policy;
  }

  /** Extends the lease if it is old enough and not in use. */
  void extendIfDue() {
    if (lock.tryLock()) {
      try {
        extendWhileLocked();
      } finally {
        lock.unlock();
      }
    }
  }

  /** Stops extensions until {@link #unpin}, and returns the lease, or null if it is gone. */
  @Nullable Lease pin() {
    if (!lock.isHeldByCurrentThread()) {
      lock.lock();
    }
    extendWhileLocked();
    return lease;
  }

  /** Lets extensions go on, if this thread had stopped them. */
  void unpin() {
    if (lock.isHeldByCurrentThread()) {
      lock.unlock();
    }
  }

  /** Notes that the pinned lease is used up. */
  void acknowledged() {
    lease = null;
  }

  /** Has the job delivered again after {@code delay}, unless the lease is gone. */
  void release(Duration delay) {
    if (pin() != null) {
      releaseWhileLocked(delay, scope.timeoutNanos);
    }
    unpin();
  }

  /** Releases the job from another thread than its own. The lease runs out if time does first. */
  void giveBack(long deadlineNanos) {
    givenBack = true;
    try {
      if (lock.tryLock(deadlineNanos - System.nanoTime(), TimeUnit.NANOSECONDS)) {
        try {
          releaseWhileLocked(Duration.ZERO, Math.max(1, deadlineNanos - System.nanoTime()));
        } finally {
          lock.unlock();
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Returns whether the job must not commit, even if its lease could not be released. */
  boolean isGivenBack() {
    return givenBack;
  }

  private void releaseWhileLocked(Duration delay, long timeoutNanos) {
    Lease last = lease;
    lease = null;
    if (last == null) {
      return;
    }
    Batch batch = scope.batch();
    batch.release(queue, last, delay);
    try {
      batch.commit(timeoutNanos);
    } catch (TxkvException e) {
      JobLoop.LOG.log(Level.DEBUG, "a job was not released, so its lease decides", e);
    }
  }

  private void extendWhileLocked() {
    if (lease == null) {
      return;
    } else if (unansweredKey == null) {
      if (System.nanoTime() - grantedNanos < policy.extendAfterNanos()) {
        return;
      }
      unansweredKey = UUID.randomUUID().toString();
      grantedNanos = System.nanoTime();
    }
    Batch batch = scope.batch().withIdempotencyKey(unansweredKey);
    Result<Lease> extended = batch.extend(queue, lease, policy.leaseTime());
    try {
      batch.commit();
      lease = extended.get();
      unansweredKey = null;
    } catch (TxkvException e) {
      if (e.code() == ErrorCode.CONDITION_FAILED) {
        lease = null;
      } else {
        JobLoop.LOG.log(Level.DEBUG, "a lease was not extended, which will be tried again", e);
      }
    }
  }
}
