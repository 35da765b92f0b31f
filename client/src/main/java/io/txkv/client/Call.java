package io.txkv.client;

import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * One request on its way through a {@link Pipeline}, over as many attempts as it takes. It decides
 * what the caller is told: a write that may have been applied never ends with a code that means
 * "nothing changed".
 */
final class Call {
  /** Receives the end of a call, on a thread of the client that it must not hold up. */
  interface Listener {
    void answered(Answer answer);

    void failed(TxkvException failure);
  }

  final Message message;
  final boolean blocking;
  private final Listener listener;
  private final long madeNanos = System.nanoTime();
  private final AtomicBoolean ended = new AtomicBoolean();

  // Guarded by the pipeline's lock.
  long id;
  long deadlineNanos;

  /** Why the server was asked to end this call's wait, if it was. */
  volatile @Nullable TxkvException cancellation;

  private volatile boolean attempted;
  private volatile long shortestRetentionMillis = Long.MAX_VALUE;
  private volatile boolean inDoubt;
  private volatile boolean changedNothing;
  private volatile @Nullable Long firstAttemptNanos;
  private volatile @Nullable List<Receipt> firstPresented;
  private volatile List<Receipt> presented = List.of();

  Call(Message message, long timeoutNanos, boolean blocking, Listener listener) {
    this.message = message;
    this.blocking = blocking;
    this.listener = listener;
    long waitNanos =
        message.waitMillis() == 0 ? 0 : Durations.nanos(Duration.ofMillis(message.waitMillis()));
    this.deadlineNanos = madeNanos + timeoutNanos + waitNanos;
  }

  /** Returns a call whose end nobody awaits. */
  static Call unheeded(Message message, long timeoutNanos) {
    return new Call(
        message,
        timeoutNanos,
        false,
        new Listener() {
          @Override
          public void answered(Answer answer) {}

          @Override
          public void failed(TxkvException failure) {}
        });
  }

  /** Makes this call a resend of {@code earlier}, which may or may not have been applied. */
  void repeats(Call earlier) {
    firstAttemptNanos = earlier.firstAttemptNanos;
    shortestRetentionMillis = earlier.shortestRetentionMillis;
    if (!earlier.changedNothing) {
      outcomeLost();
      firstPresented = earlier.firstPresented;
    }
  }

  /**
   * Appends an attempt. Receipts are collected now and not when the call was made, because a write
   * pipelined ahead of a sync may since have been answered by a server that then crashed.
   */
  void appendFrame(WireBuffer out, long retentionMillis) {
    long ageMillis = ageMillis();
    if (message.resend() == Message.Resend.KEYED && ageMillis == 0) {
      firstAttemptNanos = System.nanoTime();
    }
    if (ageMillis > shortestRetentionMillis) {
      // A server tried earlier may have forgotten the key, so report an age past any retention.
      ageMillis = Math.max(ageMillis, retentionMillis + 1);
    }
    shortestRetentionMillis = Math.min(shortestRetentionMillis, retentionMillis);
    Receipts receipts = message.receipts();
    if (message.sync() && receipts != null) {
      presented = receipts.unsynced();
      if (firstPresented == null) {
        firstPresented = presented;
      }
    }
    message.appendFrame(out, id, presented, ageMillis, waitedMillis());
    attempted = true;
  }

  private long waitedMillis() {
    return attempted && message.waitMillis() > 0 ? (System.nanoTime() - madeNanos) / 1_000_000 : 0;
  }

  /** Returns the time since a keyed write's first attempt, rounded up, or 0 before that. */
  private long ageMillis() {
    Long first = firstAttemptNanos;
    return first == null ? 0 : (System.nanoTime() - first) / 1_000_000 + 1;
  }

  /** Returns whether every server that was sent this write would still have its key's record. */
  boolean isWithinRetention() {
    return ageMillis() < shortestRetentionMillis;
  }

  /** Notes that an attempt was sent and that its outcome will never be heard. */
  void outcomeLost() {
    inDoubt = message.writes();
  }

  boolean hasEnded() {
    return ended.get();
  }

  /** Ends the call with the server's reply. */
  void answer(Answer answer) {
    if (answer.failed()) {
      refuse(answer);
      return;
    }
    Receipts receipts = message.receipts();
    if (receipts != null && message.sync()) {
      receipts.settle(presented);
    } else if (receipts != null) {
      receipts.add(answer.receipt());
    }
    if (ended.compareAndSet(false, true)) {
      listener.answered(answer);
    }
  }

  private void refuse(Answer answer) {
    TxkvException failure = answer.exception();
    Receipts receipts = message.receipts();
    switch (failure.code()) {
      case CONDITION_FAILED, WRONG_TYPE, NOT_A_NUMBER -> {
        // The operations ran, so they read something, and no earlier attempt had left a record.
        if (receipts != null) {
          receipts.add(answer.receipt());
        }
        end(failure);
      }
      case LOST_UNSYNCED -> {
        // If a receipt older than the first attempt was lost, so was that attempt. If only newer
        // ones were lost, the attempt may have survived.
        if (inDoubt && !presented.equals(firstPresented)) {
          abandon(failure);
        } else if (receipts != null && !hasEnded()) {
          receipts.reportLoss(presented, answer.receipt().run());
        }
        end(failure);
      }
      // A cancel ends one attempt. An earlier one may still wait, on a connection that was lost.
      case CANCELLED -> abandon(Objects.requireNonNullElse(cancellation, failure));
      case BAD_REQUEST, TOO_LARGE, COMMIT_UNKNOWN, STORAGE_FAILED -> end(failure);
      default -> abandon(failure);
    }
  }

  /** Fails the call, with COMMIT_UNKNOWN if an earlier attempt may have been applied. */
  void abandon(TxkvException reason) {
    end(
        inDoubt
            ? new TxkvException(
                ErrorCode.COMMIT_UNKNOWN,
                "the write may or may not have been applied: " + reason.getMessage(),
                reason)
            : reason);
  }

  private void end(TxkvException failure) {
    if (ended.compareAndSet(false, true)) {
      changedNothing =
          failure.code() != ErrorCode.COMMIT_UNKNOWN && failure.code() != ErrorCode.STORAGE_FAILED;
      listener.failed(failure);
    }
  }
}
