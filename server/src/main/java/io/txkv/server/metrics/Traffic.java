package io.txkv.server.metrics;

import io.txkv.proto.FailureCode;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.Function;

/** What the connections have done. Each event loop records on its own, and readers add them up. */
public final class Traffic {
  /** The release that is running. */
  public static final String SERVER_VERSION =
      Objects.requireNonNullElse(
          Traffic.class.getPackage().getImplementationVersion(), "unpackaged");

  /** Something that is counted. */
  public enum Event {
    WAIT_BEGAN,
    WAIT_ENDED,
    STREAM_BEGAN,
    STREAM_ENDED,
    EVICTION
  }

  /** The figures of one thread. */
  @SuppressWarnings("EnumOrdinal") // The array never leaves this class.
  public static final class Recorder {
    private final Latencies batches = new Latencies();
    private final Latencies syncs = new Latencies();
    private final AtomicLongArray events = new AtomicLongArray(Event.values().length);
    private final Map<FailureCode, Long> failures = new ConcurrentHashMap<>();

    private Recorder() {}

    /** Records the time from reading a batch without the sync flag to its reply. */
    public void batchAnswered(long nanos) {
      batches.record(nanos);
    }

    /** Records the time from reading a sync, or a batch with that flag, to its reply. */
    public void syncAnswered(long nanos) {
      syncs.record(nanos);
    }

    /** Counts a reply that is a failure. */
    public void failed(FailureCode code) {
      failures.merge(code, 1L, Long::sum);
    }

    /** Counts an event. */
    public void count(Event event) {
      events.incrementAndGet(event.ordinal());
    }

    private long countOf(Event event) {
      return events.get(event.ordinal());
    }

    private long countOf(FailureCode code) {
      return failures.getOrDefault(code, 0L);
    }
  }

  private final long startNanos = System.nanoTime();
  private final List<Recorder> recorders = new CopyOnWriteArrayList<>();
  private final AtomicInteger connections = new AtomicInteger();

  /** Returns a recorder for one thread. */
  public Recorder newRecorder() {
    Recorder recorder = new Recorder();
    recorders.add(recorder);
    return recorder;
  }

  /** Counts a connection, and returns how many there are with it. */
  public int connectionOpened() {
    return connections.incrementAndGet();
  }

  /** Takes back {@link #connectionOpened}. */
  public void connectionClosed() {
    connections.decrementAndGet();
  }

  /** Returns how many dequeues wait. */
  public long waiters() {
    return stillOpen(Event.WAIT_BEGAN, Event.WAIT_ENDED);
  }

  /** Returns how many watches and backups are being sent. */
  public long streams() {
    return stillOpen(Event.STREAM_BEGAN, Event.STREAM_ENDED);
  }

  int connections() {
    return connections.get();
  }

  long uptimeMillis() {
    return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startNanos);
  }

  long count(Event event) {
    return recorders.stream().mapToLong(recorder -> recorder.countOf(event)).sum();
  }

  long failures(FailureCode code) {
    return recorders.stream().mapToLong(recorder -> recorder.countOf(code)).sum();
  }

  Latencies batchLatencies() {
    return merge(recorder -> recorder.batches);
  }

  Latencies syncLatencies() {
    return merge(recorder -> recorder.syncs);
  }

  private long stillOpen(Event began, Event ended) {
    long endedCount = count(ended); // Read first, so that the difference is never negative.
    return count(began) - endedCount;
  }

  private Latencies merge(Function<Recorder, Latencies> part) {
    Latencies all = new Latencies();
    recorders.forEach(recorder -> all.addAll(part.apply(recorder)));
    return all;
  }
}
