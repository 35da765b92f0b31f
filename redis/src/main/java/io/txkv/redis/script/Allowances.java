package io.txkv.redis.script;

import io.txkv.redis.command.Call;
import io.txkv.redis.data.Keyspace;
import io.txkv.redis.resp.TransactionFailed;
import io.txkv.redis.script.lua.Meter;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/** Holds the running scripts to their {@link ScriptLimits}. It is thread-safe. */
final class Allowances {
  /** About so many instructions run in the time of a {@link Keyspace#compute} step. */
  private static final int INSTRUCTIONS_PER_STEP = 16;

  /** Steps are estimates, so the clock also moves a script off its event loop. */
  private static final long MOST_NANOS_ON_AN_EVENT_LOOP = TimeUnit.MILLISECONDS.toNanos(5);

  private static final long FIRST_VALIDATION_NANOS = TimeUnit.MILLISECONDS.toNanos(1);

  /** What outlasts a transaction's attempts. Its seed tells it from the thread's next one. */
  private static final class Start {
    final long seed;
    final long nanos = System.nanoTime();
    volatile boolean isKilled;

    Start(long seed) {
      this.seed = seed;
    }
  }

  @SuppressWarnings("ThreadLocalUsage") // Seeds tell apart only the transactions of one service.
  private final ThreadLocal<Start> latestStart = new ThreadLocal<>();

  private final ScriptLimits limits;
  private final AtomicLong reservedBytes = new AtomicLong();
  private final Set<Allowance> longScripts = ConcurrentHashMap.newKeySet();

  Allowances(ScriptLimits limits) {
    this.limits = limits;
  }

  /** Starts the allowance of the script that a command is about to run. */
  Allowance open(Call call) {
    long seed = call.execution().caller().seed();
    Start start = latestStart.get();
    if (start == null || start.seed != seed) {
      start = new Start(seed);
      latestStart.set(start);
    }
    return new Allowance(call.keyspace(), start);
  }

  /** Undoes the scripts that have run for some milliseconds, and returns whether there are any. */
  boolean killLongScripts() {
    boolean found = false;
    for (Allowance script : longScripts) {
      script.start.isKilled = true;
      found = true;
    }
    return found;
  }

  /** What one run has taken. It ends the run with an exception that no script can catch. */
  final class Allowance implements Meter.Supervisor, AutoCloseable {
    private final Keyspace keyspace;
    private final Start start;
    private final long attemptStartNanos;
    private long nextValidationNanos;
    private long ownBytes;
    private boolean isLong;

    private Allowance(Keyspace keyspace, Start start) {
      this.keyspace = keyspace;
      this.start = start;
      this.attemptStartNanos = keyspace.scriptsStartNanos();
    }

    @Override
    public void worked(long steps) {
      keyspace.compute(steps / INSTRUCTIONS_PER_STEP);
      long nowNanos = System.nanoTime();
      // Lost attempts hold an event loop too, but do not count towards the limit.
      long elapsedNanos = nowNanos - attemptStartNanos;
      if (nowNanos - start.nanos > MOST_NANOS_ON_AN_EVENT_LOOP && !isLong) {
        keyspace.takeLong();
        isLong = longScripts.add(this);
      }
      if (start.isKilled) {
        throw new TransactionFailed(
            "ERR Script killed by user with SCRIPT KILL; it changed nothing");
      } else if (elapsedNanos > limits.time().toNanos()) {
        throw TransactionFailed.tooLarge(
            "the script ran for longer than the limit of %d ms; it changed nothing"
                .formatted(limits.time().toMillis()));
      } else if (elapsedNanos > Math.max(FIRST_VALIDATION_NANOS, nextValidationNanos)) {
        // A script that has seen a state that never was may loop for ever. The gaps grow, because
        // validating costs as much as the script has read.
        keyspace.validate();
        nextValidationNanos = elapsedNanos + elapsedNanos / 4;
      }
    }

    @Override
    public long needs(long bytes) {
      if (bytes > limits.heapBytes()) {
        throw outOfMemory("the script needs", limits.heapBytes());
      }
      keyspace.takeLong();
      // The slack keeps a script near its limit from being measured at every allocation.
      long threshold = Math.min(2 * bytes + (1 << 20), limits.heapBytes() + limits.heapBytes() / 8);
      long total = reservedBytes.addAndGet(threshold - ownBytes);
      boolean grows = threshold > ownBytes;
      ownBytes = threshold;
      if (grows && total > 2 * limits.heapBytes()) {
        throw outOfMemory("the running scripts together need", 2 * limits.heapBytes());
      }
      return threshold;
    }

    @Override
    public void close() {
      if (ownBytes != 0) {
        reservedBytes.addAndGet(-ownBytes);
      }
      if (isLong) {
        longScripts.remove(this);
      }
    }

    private TransactionFailed outOfMemory(String subject, long limitBytes) {
      return TransactionFailed.tooLarge(
          "%s more than the limit of %d MiB of memory; it changed nothing"
              .formatted(subject, limitBytes >> 20));
    }
  }
}
