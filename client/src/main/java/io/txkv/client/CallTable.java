package io.txkv.client;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The calls that a {@link Pipeline} holds, and what becomes of them when time runs out or a
 * connection is lost. The pipeline's lock guards it. Calls must be ended outside that lock, so the
 * methods that end some add the work to a list of {@code endings}.
 *
 * <p>A call is <i>unsent</i>, <i>sent</i> or <i>refused</i> (by a node that is not the leader, or
 * answered there ahead of a write that was). A sent call stays until it is answered or its
 * connection is lost, even if its caller has given up, so the table never understates what the
 * server holds. Ids follow the order of submission, and a new connection sends calls in that order.
 */
final class CallTable {
  private static final long MAX_BYTES = 64 << 20;
  private static final long CANCEL_GRACE_NANOS = TimeUnit.SECONDS.toNanos(5);

  private final int maxCalls;
  private final Deque<Call> unsent = new ArrayDeque<>();
  private final Map<Long, Call> sent = new HashMap<>();
  private final List<Call> refused = new ArrayList<>();
  private long lastId = 1; // The handshake has used id 1.
  private long heldBytes;

  CallTable(int maxCalls) {
    this.maxCalls = maxCalls;
  }

  int size() {
    return unsent.size() + sent.size() + refused.size();
  }

  boolean isFull() {
    return size() >= maxCalls || heldBytes >= MAX_BYTES;
  }

  boolean hasUnsent() {
    return !unsent.isEmpty();
  }

  boolean hasSent() {
    return !sent.isEmpty();
  }

  void add(Call call) {
    call.id = ++lastId;
    heldBytes += call.message.body().size();
    unsent.add(call);
  }

  /** Marks the oldest unsent calls as sent and adds them to {@code out}, up to about a size. */
  void takeUnsent(List<Call> out, int enoughBytes) {
    for (int takenBytes = 0; takenBytes < enoughBytes && !unsent.isEmpty(); ) {
      Call call = unsent.remove();
      sent.put(call.id, call);
      out.add(call);
      takenBytes += call.message.body().size();
    }
  }

  @Nullable Call removeSent(long id) {
    Call call = sent.remove(id);
    if (call != null) {
      release(call);
    }
    return call;
  }

  /** Keeps a call that {@link #removeSent} returned, to be sent on the next connection. */
  void addRefused(Call call) {
    heldBytes += call.message.body().size();
    refused.add(call);
  }

  /** Returns whether a write that was made before {@code call} is kept for the next connection. */
  boolean hasRefusedWriteBefore(Call call) {
    return refused.stream().anyMatch(kept -> kept.id < call.id && kept.message.writes());
  }

  /**
   * Ends the refused calls that were pipelined ahead of a write that has now been applied, since
   * sending them again would reverse the order. A blocking call is ahead of nothing of its
   * caller's.
   */
  void overtakenBy(Call write, List<Runnable> endings) {
    if (!refused.isEmpty()) {
      var reason = new TxkvException(ErrorCode.UNAVAILABLE, "the cluster's leader changed");
      abandon(refused, call -> !call.blocking && call.id < write.id, reason, endings);
    }
  }

  /** Gives up on a call. One that waits on the server is cancelled there, so it takes nothing. */
  void giveUp(Call call, TxkvException reason, List<Runnable> endings) {
    if (sent.containsKey(call.id)) {
      if (call.message.waitMillis() > 0 && call.cancellation == null) {
        call.cancellation = reason;
        call.deadlineNanos = System.nanoTime() + CANCEL_GRACE_NANOS;
        add(Call.unheeded(Message.cancel(call.id), CANCEL_GRACE_NANOS));
        return;
      }
      call.outcomeLost();
    } else if (unsent.remove(call) || refused.remove(call)) {
      release(call);
    } else {
      return; // The reader has its reply, and is about to end it.
    }
    endings.add(() -> call.abandon(reason));
  }

  /** Gives up on the overdue calls, and returns the time until the next of the others is due. */
  long expire(Supplier<TxkvException> reason, List<Runnable> endings) {
    List<Call> all = new ArrayList<>(unsent);
    all.addAll(refused);
    all.addAll(sent.values());
    long now = System.nanoTime();
    long soonestNanos = Long.MAX_VALUE;
    for (Call call : all) {
      long leftNanos = call.deadlineNanos - now;
      if (leftNanos > 0) {
        soonestNanos = Math.min(soonestNanos, leftNanos);
      } else if (!call.hasEnded()) {
        giveUp(call, reason.get(), endings);
      }
    }
    return soonestNanos;
  }

  /** Queues again, in their order, the calls that can be resent, and ends the others. */
  void connectionLost(TxkvException reason, List<Runnable> endings) {
    List<Call> again = new ArrayList<>(sent.values());
    sent.clear();
    again.forEach(Call::outcomeLost);
    abandon(again, call -> call.message.resend() == Message.Resend.NEVER, reason, endings);
    again.addAll(refused);
    again.addAll(unsent);
    refused.clear();
    unsent.clear();
    abandon(again, CallTable::isUnwanted, reason, endings);
    again.sort(Comparator.comparingLong(call -> call.id));
    unsent.addAll(again);
  }

  void abandonUnsent(TxkvException reason, List<Runnable> endings) {
    abandon(unsent, call -> true, reason, endings);
  }

  private static boolean isUnwanted(Call call) {
    return call.hasEnded()
        || call.cancellation != null
        || call.message.resend() == Message.Resend.POINTLESS;
  }

  private void abandon(
      Collection<Call> calls, Predicate<Call> which, TxkvException reason, List<Runnable> endings) {
    calls.removeIf(
        call -> {
          if (!which.test(call)) {
            return false;
          }
          release(call);
          endings.add(() -> call.abandon(reason));
          return true;
        });
  }

  private void release(Call call) {
    heldBytes -= call.message.body().size();
  }
}
