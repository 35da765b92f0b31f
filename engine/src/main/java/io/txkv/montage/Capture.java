package io.txkv.montage;

import io.txkv.medley.Descriptor;
import io.txkv.medley.Reclaimer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.LongConsumer;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * The payloads that were live at the end of one durable epoch, the cut, found while writers go on.
 *
 * <ol>
 *   <li>A payload that was live at the cut is either still in its index when the walk passes, or
 *       has been displaced by a later transaction. Those report what they displace before they can
 *       commit, so the walk and the reports together miss none.
 *   <li>What is newer than the cut is told by its version, and left out.
 *   <li>The cleaner stands still until {@link #endGathering}. From then on it passes over the
 *       segments that have yet to be read. Writers that run out of room cancel the capture.
 * </ol>
 *
 * One thread gathers, and then one at a time reads. Any may close.
 */
public final class Capture implements AutoCloseable {
  /** What the caller is told if the capture has been cancelled. */
  public static final String CANCELLED =
      "the snapshot was cancelled, as writers needed its space; retry, or raise max-size";

  private static final int ADDRESSES_BETWEEN_REPORTS = 1024;

  /** Walks an index, outside any transaction. */
  public interface Walk {
    void forEachAddress(LongConsumer visitor);
  }

  /** A payload's contents. */
  @SuppressWarnings("ArrayRecordComponent")
  public record Contents(
      long structure, byte[] key, byte[] value, long version, long expiresAtMillis) {}

  private record Report(Descriptor descriptor, Displaced displaced) {}

  private final Captures captures;
  private final Pools pools;
  private final Payloads payloads;
  private final Guards guards;
  private final Health health;
  private final RecordView record = new RecordView(0);
  private final Queue<Report> reports = new ConcurrentLinkedQueue<>();
  private final List<Report> undecided = new ArrayList<>();
  private final Map<Long, LongList> displacedByStructure = new HashMap<>();
  private final Map<Long, long[]> partAddresses = new HashMap<>();
  private final Map<Segment, int[]> unreadBySegment = new HashMap<>();
  private volatile long epoch;
  private volatile long version = Long.MAX_VALUE;
  private volatile boolean cancelled;
  private int walked;
  private long recordBytes;
  private boolean closed;

  /** Cuts the history at the current epoch, and makes that durable. */
  Capture(
      Captures captures,
      Pools pools,
      Payloads payloads,
      Guards guards,
      Health health,
      Durability durability) {
    this.captures = captures;
    this.pools = pools;
    this.payloads = payloads;
    this.guards = guards;
    this.health = health;
    try {
      version = durability.cut(this::startGathering);
    } catch (StorageException e) {
      captures.gathering.remove(this);
      throw e;
    }
  }

  private void startGathering(long lastEpochWithin) {
    epoch = lastEpochWithin;
    captures.gathering.add(this);
  }

  public long epoch() {
    return epoch;
  }

  /** Returns the newest version within the cut. */
  public long version() {
    return version;
  }

  /** Returns the bytes of the records gathered. */
  public long recordBytes() {
    return recordBytes;
  }

  void noteDisplaced(Descriptor descriptor, long attemptEpoch, Displaced displaced) {
    for (Displaced one = displaced; one != null && attemptEpoch > epoch; one = one.earlier()) {
      if (one.version() <= version) { // So that a hot key is reported once.
        reports.add(new Report(descriptor, displaced));
        return;
      }
    }
  }

  void cancelGathering() {
    cancelled = true;
  }

  /** Returns the addresses of the payloads that a structure had at the cut, in the log's order. */
  public synchronized long[] gather(long structure, Walk walk) {
    LongStream.Builder found = LongStream.builder();
    walk.forEachAddress(
        address -> {
          // One that cannot be loaded has just been displaced, and has been reported.
          if (payloads.load(address) instanceof StoredPayload payload
              && payload.version() <= version) {
            found.add(address);
            noteParts(address, payload.parts());
          }
          if (walked++ % ADDRESSES_BETWEEN_REPORTS == 0) {
            sortReports();
          }
        });
    sortReports();
    LongList displaced = displacedByStructure.getOrDefault(structure, new LongList());
    Arrays.stream(displaced.toArray()).forEach(found);
    long[] addresses = found.build().toArray();
    Arrays.sort(addresses);
    int distinct = 0;
    for (long address : addresses) {
      if (distinct == 0 || addresses[distinct - 1] != address) {
        addresses[distinct++] = address;
        pin(address);
      }
    }
    return Arrays.copyOf(addresses, distinct);
  }

  /** Returns the key of a gathered payload, before {@link #endGathering}. */
  public byte[] keyAt(long address) {
    return pools.segmentInUse(address).keyAt(Address.position(address));
  }

  /** Ends the gathering. The segments that hold gathered payloads stay pinned. */
  synchronized void endGathering() {
    captures.gathering.remove(this);
    reports.clear();
    undecided.clear();
    displacedByStructure.clear();
    captures.pinned.add(this);
  }

  /** Reads a gathered payload, once, or returns null if the capture has been cancelled. */
  public synchronized @Nullable Contents take(long address) {
    Reclaimer.Guard guard = guards.open();
    try (guard) {
      if (closed) {
        return null;
      }
      verify(address);
      Contents contents =
          new Contents(
              record.structure(),
              record.key(),
              new byte[record.wholeValueBytes()],
              record.version(),
              record.expiresAtMillis());
      int filled = 0;
      for (long part : partsOf(address)) {
        (part == address ? record : verify(part)).copyValue(contents.value, filled);
        filled += record.valueBytes();
        Segment segment = pools.segmentInUse(part);
        int[] unread = unreadBySegment.get(segment);
        if (unread != null && --unread[0] == 0) {
          unreadBySegment.remove(segment);
          segment.pins.decrementAndGet();
        }
      }
      return contents;
    } catch (DamageException damage) {
      throw health.fail(damage);
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    unreadBySegment.keySet().forEach(segment -> segment.pins.decrementAndGet());
    unreadBySegment.clear();
    captures.gathering.remove(this);
    captures.pinned.remove(this);
  }

  /** An attempt that has not committed by now has hidden nothing from the walk just ended. */
  private void sortReports() {
    if (cancelled) {
      throw new StorageException(StorageException.Kind.CLOSED, CANCELLED, null);
    }
    for (int left = reports.size(); left > 0; left--) {
      undecided.add(reports.remove());
    }
    undecided.removeIf(
        report -> {
          boolean committed = report.descriptor.isCommitted();
          for (var one = committed ? report.displaced : null; one != null; one = one.earlier()) {
            if (one.version() <= version) {
              displacedByStructure
                  .computeIfAbsent(one.structure(), unused -> new LongList())
                  .add(one.address());
              noteParts(one.address(), one.parts());
            }
          }
          return committed;
        });
  }

  private void noteParts(long address, @Nullable Parts parts) {
    if (parts != null) {
      long[] addresses = new long[parts.count()];
      Arrays.setAll(addresses, part -> part == 0 ? address : parts.address(part));
      partAddresses.put(address, addresses);
    }
  }

  private long[] partsOf(long address) {
    long[] parts = partAddresses.isEmpty() ? null : partAddresses.get(address);
    return parts != null ? parts : new long[] {address};
  }

  private void pin(long address) {
    for (long part : partsOf(address)) {
      Segment segment = pools.segmentInUse(part);
      if (unreadBySegment.computeIfAbsent(segment, unused -> new int[1])[0]++ == 0) {
        segment.pins.incrementAndGet();
      }
      recordBytes += segment.lengthAt(Address.position(part));
    }
  }

  private RecordView verify(long address) throws DamageException {
    return record.verifiedAt(pools.segmentInUse(address), Address.position(address));
  }
}
