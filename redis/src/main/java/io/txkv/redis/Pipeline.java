package io.txkv.redis;

import io.txkv.redis.command.Block;
import io.txkv.redis.command.Command;
import io.txkv.redis.command.Execution;
import io.txkv.redis.command.Execution.Mode;
import io.txkv.redis.command.Flag;
import io.txkv.redis.command.Right;
import io.txkv.redis.data.Keyspace;
import io.txkv.redis.data.TakesLong;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.ReplyBuffer;
import io.txkv.redis.resp.TransactionFailed;
import io.txkv.store.DirectStore;
import io.txkv.store.StoreException;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Answers a session's requests in order. The first stays in the queue until it has been answered,
 * so a request that has to wait or to change threads is simply run again.
 *
 * <p>Plain commands that arrived together run as one transaction. A client cannot tell that from
 * their running back to back, and it saves commits. If that transaction fails as a whole, they run
 * one by one, so that the failure hits only the command that causes it.
 */
final class Pipeline {
  private static final Logger LOG = LoggerFactory.getLogger(Pipeline.class);
  private static final int WINDOW_REQUESTS = 32;
  private static final int WINDOW_BYTES = 256 << 10;
  private static final int MOST_PREFETCHED_KEYS = 32;
  private static final long PATIENCE_FOR_ROOM_NANOS = TimeUnit.SECONDS.toNanos(8);

  private final Session session;
  private final ReplyBuffer replies;
  private final ArrayDeque<Parsed> queue = new ArrayDeque<>();
  private long queuedBytes;
  private long epoch;
  private long seed;

  /** So many of the next requests run one by one. */
  private int singles;

  // What the latest attempt did.
  private @Nullable Execution execution;
  private long failedBits;

  // What the first request waits for.
  private volatile @Nullable Blocked blocked;
  private @Nullable CompletableFuture<Void> awaited;
  private @Nullable Runnable replyAfterWait;
  private long firstShortageNanos;

  private boolean isClosing;
  private volatile boolean isAbandoned;

  /** So many of the next replies are dropped, as CLIENT REPLY asked. */
  private long muted;

  Pipeline(Session session) {
    this.session = session;
    this.replies = session.replies;
  }

  void add(Parsed request) {
    queue.add(request);
    queuedBytes += request.heapBytes();
  }

  boolean isEmpty() {
    return queue.isEmpty();
  }

  boolean isFull() {
    return queue.size() >= WINDOW_REQUESTS || queuedBytes >= WINDOW_BYTES;
  }

  long heldBytes() {
    return queuedBytes;
  }

  long epoch() {
    return epoch;
  }

  long seed() {
    return seed;
  }

  @Nullable Blocked blocked() {
    return blocked;
  }

  void reflect(long seenEpoch) {
    epoch = Math.max(epoch, seenEpoch);
  }

  long timeoutMillis() {
    Blocked waiting = blocked;
    return waiting == null || awaited != null ? 0 : Math.abs(waiting.millisLeft());
  }

  void closeAfterReply() {
    isClosing = true;
  }

  /** Drops so many replies, starting with the present command's. */
  void mute(long count) {
    muted = count;
  }

  long muted() {
    return muted;
  }

  /** Has the present command answered by {@code reply}, once a future of the store completes. */
  void replyAfter(CompletableFuture<Void> future, Runnable reply) {
    replyAfterWait = reply;
    await(future);
  }

  void abandon() {
    isAbandoned = true;
  }

  void close() {
    unblock();
    queue.clear();
    queuedBytes = 0;
    isClosing = true;
  }

  Step run(boolean mayTakeLong) {
    if (!queue.isEmpty()) {
      session.facts.activeNanos = System.nanoTime();
    }
    for (boolean isFirst = true; !isClosing; isFirst = false) {
      session.subscriber.deliver(replies, WINDOW_BYTES);
      if (replies.length() >= WINDOW_BYTES) {
        return Step.MORE;
      } else if (queue.isEmpty()) {
        return Step.IDLE;
      } else if (mayTakeLong && !isFirst) {
        return Step.MORE;
      }
      replies.mark();
      Step step = advance(queue.element(), mayTakeLong);
      if (step != Step.MORE) {
        return step;
      }
    }
    return Step.CLOSE;
  }

  /** Does what can be done for the first request, and returns MORE unless that has to stop. */
  private Step advance(Parsed first, boolean mayTakeLong) {
    if (awaited != null) {
      return awaited.isDone() ? resume(awaited) : Step.WAITING;
    }
    Blocked waiting = blocked;
    if (waiting != null) {
      return waiting.interruption == null && waiting.takeWake()
          ? execute(1, mayTakeLong)
          : checkTimeout(waiting);
    }
    Command command;
    try {
      command = admit(first);
    } catch (RedisError refusal) {
      replies.error(session.multi.refuse(first, refusal.reply()));
      return finish(1, 1);
    }
    if (session.multi.isOpen() && !command.has(Flag.NOT_QUEUED)) {
      session.multi.add(first);
      replies.status("QUEUED");
      return finish(1, 0);
    }
    seed = session.service.seeds.getAsLong();
    return execute(
        singles > 0 || muted > 0 || mayTakeLong ? 1 : Math.max(1, plainRun()), mayTakeLong);
  }

  /** Returns a request's command, or throws the reason why it cannot run now. */
  private Command admit(Parsed request) {
    if (request.refusal() != null) {
      throw new RedisError(request.refusal());
    }
    Command command = Objects.requireNonNull(request.command());
    Execution.checkRight(session.right(), command);
    if (session.multi.isOpen()) {
      session.multi.checkFits(request, command);
    } else if (session.subscriber.isSubscribed()
        && replies.protocol() == 2
        && !command.has(Flag.WHILE_SUBSCRIBED)) {
      throw RedisError.of(
          "Can't execute '%s': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context"
              .formatted(command.name));
    }
    return command;
  }

  /** Returns how many of the first requests only read or write keys, and may do so. */
  private int plainRun() {
    Right right = session.right();
    int count = 0;
    for (Parsed request : queue) {
      Command command = request.command();
      if (command == null
          || request.refusal() != null
          || !command.isPlain
          || !right.includes(command.right)) {
        break;
      }
      count++;
    }
    return count;
  }

  /** Runs so many of the first requests as one transaction. */
  private Step execute(int count, boolean mayTakeLong) {
    Command command = Objects.requireNonNull(queue.element().command());
    try {
      if (command.has(Flag.PAGED) && !mayTakeLong) {
        return Step.NEEDS_WORKER;
      } else if (command.needsTransaction) {
        reflect(
            session.service.databases.attempt(
                mayTakeLong, session.listener, keyspace -> attempt(keyspace, count)));
      } else {
        attempt(null, count);
      }
    } catch (RuntimeException failure) {
      replies.rewind();
      if (count == 1) {
        return recover(failure);
      }
      singles = count;
      return Step.MORE;
    }
    Execution done = Objects.requireNonNull(execution);
    session.facts.database = done.databaseIndex();
    Block block = done.block();
    if (block != null && blocked == null) {
      blocked = new Blocked(session, block);
      session.facts.isBlocked = true;
      session.facts.lastCommand = command.name;
    }
    if (block != null) {
      // Wakes that keep coming must not put the timeout off.
      checkTimeout(Objects.requireNonNull(blocked));
      return Step.MORE;
    }
    return awaited != null ? Step.MORE : finish(count, failedBits);
  }

  private void attempt(@Nullable Keyspace keyspace, int count) {
    Blocked waiting = blocked;
    if (waiting != null && isAbandoned) {
      throw new TransactionFailed("ERR the connection is closing");
    }
    Execution fresh =
        new Execution(
            session, keyspace, session.facts.database, waiting == null ? Mode.DIRECT : Mode.WOKEN);
    execution = fresh;
    failedBits = 0;
    replies.rewind();
    if (keyspace != null) {
      prefetch(keyspace, count);
    }
    Iterator<Parsed> requests = queue.iterator();
    for (int i = 0; i < count; i++) {
      Parsed request = requests.next();
      byte[][] arguments = waiting == null ? request.arguments() : waiting.block.arguments();
      if (!fresh.runReplyingErrors(Objects.requireNonNull(request.command()), arguments, replies)) {
        failedBits |= 1L << i;
      }
    }
  }

  private void prefetch(Keyspace keyspace, int count) {
    if (count == 1 && Objects.requireNonNull(queue.element().command()).keys.last() >= 0) {
      return;
    }
    byte[][] keys = new byte[MOST_PREFETCHED_KEYS][];
    int found = 0;
    Iterator<Parsed> requests = queue.iterator();
    for (int i = 0; i < count; i++) {
      Parsed request = requests.next();
      found =
          Objects.requireNonNull(request.command()).keys.collect(request.arguments(), keys, found);
    }
    keyspace.database(session.facts.database).prefetch(keys, found);
  }

  /** Deals with the failure of the first request's transaction, which changed nothing. */
  private Step recover(RuntimeException failure) {
    Blocked waiting = blocked;
    if (waiting != null) {
      waiting.keepWake();
    }
    if (failure instanceof TakesLong) {
      return Step.NEEDS_WORKER;
    } else if (failure instanceof DirectStore.NeedsRoom shortage) {
      firstShortageNanos = firstShortageNanos != 0 ? firstShortageNanos : System.nanoTime();
      if (System.nanoTime() - firstShortageNanos < PATIENCE_FOR_ROOM_NANOS) {
        await(shortage.room());
        return Step.MORE;
      }
    }
    // The error may tell of what was read, as a reply would have.
    reflect(session.service.store.newestEpoch());
    replies.error(session.multi.refuse(queue.element(), errorFor(failure)));
    return finish(1, 1);
  }

  private static String errorFor(RuntimeException failure) {
    if (failure instanceof TransactionFailed failed) {
      return failed.reply();
    } else if (failure instanceof DirectStore.NeedsRoom) {
      return "OOM STORE_FULL: other writers kept taking the space that was freed";
    } else if (failure instanceof StoreException refusal) {
      String code = refusal.code() == StoreException.Code.STORE_FULL ? "OOM " : "ERR ";
      return code + refusal.code() + ": " + refusal.getMessage();
    }
    LOG.error("A Redis command failed unexpectedly", failure);
    return "ERR internal error; the server's log has the details";
  }

  private void await(CompletableFuture<Void> future) {
    awaited = future;
    var unused = future.whenComplete((nothing, failure) -> session.host.wake());
  }

  private Step resume(CompletableFuture<Void> done) {
    Runnable reply = replyAfterWait;
    awaited = null;
    replyAfterWait = null;
    try {
      done.join();
    } catch (CompletionException e) {
      return recover(e.getCause() instanceof StoreException cause ? cause : e);
    }
    if (reply == null) {
      return Step.MORE;
    }
    reply.run();
    return finish(1, 0);
  }

  private Step checkTimeout(Blocked waiting) {
    String interruption = waiting.interruption;
    if (interruption != null && !interruption.isEmpty()) {
      replies.error(interruption);
      return finish(1, 1);
    } else if (interruption != null || waiting.millisLeft() < 0) {
      replies.nilArray();
      return finish(1, 0);
    }
    return Step.WAITING;
  }

  /** Removes so many answered requests, given a bit for each that failed. */
  private Step finish(int count, long failed) {
    for (int i = 0; i < count; i++) {
      Parsed request = queue.remove();
      queuedBytes -= request.heapBytes();
      session.facts.lastCommand = request.name();
      session.host.answered(request.name(), (failed >>> i & 1) != 0);
    }
    session.service.answered.add(count);
    singles = Math.max(0, singles - count);
    firstShortageNanos = 0;
    execution = null;
    unblock();
    if (muted > 0) {
      muted--;
      replies.rewind();
    }
    return Step.MORE;
  }

  private void unblock() {
    Blocked waiting = blocked;
    if (waiting != null) {
      blocked = null;
      session.facts.isBlocked = false;
      waiting.leave();
    }
  }
}
