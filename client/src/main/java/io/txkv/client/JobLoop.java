package io.txkv.client;

import java.lang.System.Logger;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** What one thread of a {@link Worker} does: lease a job, run it, and commit or release it. */
final class JobLoop<V> {
  static final Logger LOG = System.getLogger(Worker.class.getName());

  private static final Duration WAIT = Duration.ofMinutes(1);
  private static final Duration PAUSE_AFTER_TROUBLE = Duration.ofMillis(500);

  /** How often conflicts may have a handler run, even if that outlasts the client's time limit. */
  private static final int LEAST_RUNS = 3;

  private final KvQueue<V> queue;
  private final KvQueue.DeadLetter dead;
  private final Worker.Handler<? super V> handler;
  private final JobPolicy policy;
  private final String logName;
  private volatile boolean stopping;
  private volatile @Nullable HeldLease held;
  private @Nullable ErrorCode lastTrouble;

  // Guarded by this, so that a stop's interrupt reaches a wait for a job and never a handler.
  private @Nullable Thread thread;
  private boolean waiting;
  private boolean abandoned;

  /** Carries whatever the handler threw through the transaction. */
  private static final class HandlerFailed extends RuntimeException {
    HandlerFailed(Throwable cause) {
      super(null, cause, false, false);
    }
  }

  JobLoop(
      KvQueue<V> queue,
      KvQueue.DeadLetter dead,
      Worker.Handler<? super V> handler,
      JobPolicy policy) {
    this.queue = queue;
    this.dead = dead;
    this.handler = handler;
    this.policy = policy;
    this.logName = queue.name().replaceAll("[\\p{C}\\p{Zl}\\p{Zp}]", "?");
  }

  void run() {
    while (!queue.scope().transport.isClosed() && beginWait()) {
      try {
        takeAndProcess();
      } catch (RuntimeException | OutOfMemoryError e) {
        report(e);
        LockSupport.parkNanos(PAUSE_AFTER_TROUBLE.toNanos());
      }
    }
  }

  private void takeAndProcess() {
    // With a scope for each job, a crash that took one job's writes fails no other's sync.
    SyncScope scope = queue.scope().fresh();
    Optional<Delivery<byte[]>> job = lease(scope);
    HeldLease lease =
        job.map(leased -> new HeldLease(scope, queue, leased.lease(), policy)).orElse(null);
    try {
      boolean wanted = endWait(lease);
      if (lease != null && wanted) {
        process(scope, job.orElseThrow(), lease);
      } else if (lease != null) {
        lease.release(Duration.ZERO);
      }
    } finally {
      held = null;
      if (lease != null) {
        lease.unpin();
      }
    }
  }

  void extendLeaseIfDue() {
    HeldLease lease = held;
    if (lease != null) {
      try {
        lease.extendIfDue();
      } catch (RuntimeException | OutOfMemoryError e) {
        report(e);
      }
    }
  }

  private void report(Throwable trouble) {
    try {
      LOG.log(Level.WARNING, "a worker on " + logName + " met an error, and goes on", trouble);
    } catch (RuntimeException | OutOfMemoryError again) {
      // The log fails too, and the thread must outlive that.
    }
  }

  /** Ends the wait for a job. One that is already on its way is still run. */
  synchronized void stopTaking() {
    stopping = true;
    if (waiting && thread != null) {
      thread.interrupt();
    }
  }

  /** Gives back the running job and interrupts its handler. Returns whether there was one. */
  boolean abandonJob(long deadlineNanos) {
    HeldLease lease;
    Thread handling;
    synchronized (this) {
      abandoned = true;
      lease = held;
      handling = thread;
    }
    if (lease == null || handling == null) {
      return false;
    }
    lease.giveBack(deadlineNanos);
    held = null;
    handling.interrupt();
    return true;
  }

  private synchronized boolean beginWait() {
    var unused = Thread.interrupted(); // A handler may have left the flag set.
    thread = Thread.currentThread();
    waiting = !stopping;
    return waiting;
  }

  /** Returns whether a job may still be started. */
  private synchronized boolean endWait(@Nullable HeldLease lease) {
    var unused = Thread.interrupted();
    waiting = false;
    held = lease;
    return !abandoned;
  }

  /** Leases bytes, so that a job which the codec refuses fails as any other job does. */
  private Optional<Delivery<byte[]>> lease(SyncScope scope) {
    try {
      Optional<Delivery<byte[]>> job =
          scope
              .queue(queue.name(), Codec.BYTES)
              .withDeadLetter(dead.queue(), dead.maxDeliveries())
              .lease(policy.leaseTime(), WAIT);
      lastTrouble = null;
      return job;
    } catch (TxkvException e) {
      if (!stopping && !scope.transport.isClosed()) {
        Level level = e.code() == lastTrouble ? Level.DEBUG : Level.WARNING;
        LOG.log(
            level, () -> "cannot take jobs from %s, and will try again: %s".formatted(logName, e));
        lastTrouble = e.code();
        LockSupport.parkNanos(PAUSE_AFTER_TROUBLE.toNanos());
      }
      return Optional.empty();
    }
  }

  private void process(SyncScope scope, Delivery<byte[]> job, HeldLease lease) {
    Throwable failure;
    try {
      runUntilCommitted(scope, job, lease);
      lease.acknowledged();
      return;
    } catch (HandlerFailed e) {
      failure = e.getCause();
    } catch (RuntimeException | Error e) {
      failure = e;
    }
    var unused = Thread.interrupted();
    // The release fails harmlessly if a commit of unknown outcome had acknowledged the job.
    boolean last = job.deliveries() >= dead.maxDeliveries();
    lease.release(last || lease.isGivenBack() ? Duration.ZERO : policy.backoff(job.deliveries()));
    LOG.log(
        Level.WARNING,
        "delivery %d of %d of a job from %s failed"
            .formatted(job.deliveries(), dead.maxDeliveries(), logName),
        failure);
  }

  private void runUntilCommitted(SyncScope scope, Delivery<byte[]> job, HeldLease lease) {
    int[] runs = {0};
    while (true) {
      try {
        // However long the handler takes, each of its round trips gets the whole time limit.
        Attempt.runUntilCommitted(
            scope,
            scope.timeoutNanos,
            tx -> {
              runs[0]++;
              return runOnce(tx, job, lease);
            });
        return;
      } catch (TxkvException e) {
        if (e.code() != ErrorCode.CONFLICT || runs[0] >= LEAST_RUNS) {
          throw e;
        }
      }
    }
  }

  /** Runs the handler, which a conflict repeats. The lease stays pinned for the commit. */
  private Lease runOnce(Transaction tx, Delivery<byte[]> job, HeldLease lease) {
    var unused = pinOrFail(lease);
    lease.unpin();
    try {
      handler.handle(queue.values.decode(job.value().clone()), job.deliveries(), tx);
    } catch (Throwable thrown) {
      throw new HandlerFailed(thrown);
    }
    Lease current = pinOrFail(lease);
    tx.ack(queue, current);
    return current;
  }

  private static Lease pinOrFail(HeldLease lease) {
    Lease current = lease.pin();
    if (current == null || lease.isGivenBack()) {
      throw new TxkvException(ErrorCode.CONDITION_FAILED, "the job's lease is no longer held");
    }
    return current;
  }
}
