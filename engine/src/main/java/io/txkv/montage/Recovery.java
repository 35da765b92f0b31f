package io.txkv.montage;

import io.txkv.structures.RadixSort;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds the live payloads among the records that a frontier lists, on all cores. It changes nothing
 * in the medium.
 *
 * <p>{@link #verify} checks every record. {@link #forEachLive} then gives each thread a share of
 * the keys, and keeps for each key the record with the highest version. Of two with the same
 * version, a payload beats a removal, because a transaction that puts and then removes a key logs
 * no payload; two payloads are an original and its copy.
 */
public final class Recovery {
  private static final Logger LOG = LoggerFactory.getLogger(Recovery.class);
  private static final long PROGRESS_INTERVAL_NANOS = 2_000_000_000L;
  private static final int FEWEST_BYTES_PER_THREAD = 4 << 20;
  private static final int MOST_THREADS = 16;
  private static final int PAGE_BITS = 12;

  /** Receives records, on several threads at once. */
  public interface RecordVisitor {
    void visit(RecordView record) throws DamageException;
  }

  /** Receives live payloads, on one thread for each share. */
  public interface LiveVisitor {
    void visit(RecordView firstRecord, Payload payload) throws DamageException;
  }

  /** The parts of one value have the same structure, version and key. */
  private record PartsOf(long structure, long version, ByteBuffer key) {
    PartsOf(RecordView record) {
      this(record.structure(), record.version(), ByteBuffer.wrap(record.key()));
    }
  }

  private final Pools pools;
  private final int partBytes;
  private final KeyHash keyHash;
  private final DamageHandler onDamage;
  private final List<Segment> oldestFirst;
  private final int threads;

  /** For a damaged segment, where each intact stretch resumes, by where the damage starts. */
  private final Map<Segment, Map<Integer, Integer>> gaps = new ConcurrentHashMap<>();

  private final AtomicLong nextProgressNanos =
      new AtomicLong(System.nanoTime() + PROGRESS_INTERVAL_NANOS);

  public Recovery(Layout layout, DamageHandler onDamage) {
    this.pools = layout.pools();
    this.partBytes = layout.root().geometry.partBytes();
    this.keyHash = Lineage.keyHash(layout.lineage());
    this.onDamage = onDamage;
    this.oldestFirst = pools.segmentsInUse();
    oldestFirst.sort(Comparator.comparingLong(segment -> segment.birthVersion));
    int cores = Math.min(MOST_THREADS, Runtime.getRuntime().availableProcessors());
    long bytes = oldestFirst.stream().mapToLong(segment -> segment.durableBytes).sum();
    this.threads = (int) Math.max(1, Math.min(cores, bytes / FEWEST_BYTES_PER_THREAD));
  }

  /** Returns how many shares the keys are divided into. */
  public int shares() {
    return threads;
  }

  /** Checks every durable record, and shows {@code visitor} all those of one structure. */
  public void verify(long structure, RecordVisitor visitor) throws IOException {
    AtomicInteger next = new AtomicInteger();
    Parallel.run(
        threads,
        share -> {
          RecordView record = new RecordView(pools);
          for (int i = next.getAndIncrement(); i < oldestFirst.size(); i = next.getAndIncrement()) {
            verify(oldestFirst.get(i), record, structure, visitor);
            reportProgress("checking records", i, oldestFirst.size());
          }
        });
  }

  private void verify(Segment segment, RecordView record, long structure, RecordVisitor visitor)
      throws DamageException {
    int end = segment.durableBytes;
    for (int position = 0; position < end; ) {
      if (record.isIntactAt(segment, position, end)) {
        segment.noteRecord(record.flags(), record.version(), record.lengthBytes());
        position += record.lengthBytes();
        if (record.structure() == structure) {
          visitor.visit(record);
        }
      } else {
        onDamage.found(RecordView.damageAt(segment, position));
        int damaged = position;
        do {
          position++;
        } while (position < end && !record.isIntactAt(segment, position, end));
        gaps.computeIfAbsent(segment, unused -> new HashMap<>()).put(damaged, position);
      }
    }
    segment.closedEarly = end < segment.capacityBytes() - segment.capacityBytes() / 8;
    segment.addDeadBytes(end - segment.removalBytes); // Until a payload turns out to be live.
  }

  /**
   * After {@link #verify}, visits the live payloads of the structures that are {@code wanted}, and
   * returns the bytes of their records.
   *
   * @param visitors one for each share
   */
  public long forEachLive(LongPredicate wanted, List<? extends LiveVisitor> visitors)
      throws IOException {
    AtomicLong liveBytes = new AtomicLong();
    Parallel.run(
        threads, share -> liveBytes.addAndGet(new Share(share).run(wanted, visitors.get(share))));
    return liveBytes.get();
  }

  private void reportProgress(String phase, long done, long total) {
    long dueNanos = nextProgressNanos.get();
    long nowNanos = System.nanoTime();
    if (nowNanos - dueNanos > 0
        && nextProgressNanos.compareAndSet(dueNanos, nowNanos + PROGRESS_INTERVAL_NANOS)) {
      LOG.info("Recovering: {}, {}% done", phase, 100 * done / total);
    }
  }

  /** The keys whose hashes fall to one thread. */
  private final class Share {
    private final int share;
    private final NewestRecords newest = new NewestRecords(pools);
    private final Map<PartsOf, Map<Integer, Long>> laterParts = new HashMap<>();
    private final RecordView record = new RecordView(pools);
    private @Nullable Segment counted;
    private int countedBytes;

    Share(int share) {
      this.share = share;
    }

    long run(LongPredicate wanted, LiveVisitor visitor) throws DamageException {
      for (int i = 0; i < oldestFirst.size(); i++) {
        sift(oldestFirst.get(i), wanted);
        reportProgress("finding the newest of each key", i, oldestFirst.size());
      }
      // Page by page, so that the records are read in sequence.
      long[] addresses = RadixSort.byBitsFrom(PAGE_BITS, newest.drainPayloadAddresses());
      long liveBytes = 0;
      for (int i = 0; i < addresses.length; i++) {
        liveBytes += revive(addresses[i], visitor);
        if (i % 65536 == 0) {
          reportProgress("building indexes", i, addresses.length);
        }
      }
      countLive(null, 0);
      return liveBytes;
    }

    /**
     * Tells a segment of its live bytes in one go, as all shares pass it at about the same time.
     */
    private void countLive(@Nullable Segment segment, int lengthBytes) {
      if (segment != counted) {
        if (counted != null) {
          counted.addDeadBytes(-countedBytes);
        }
        counted = segment;
        countedBytes = 0;
      }
      countedBytes += lengthBytes;
    }

    private void sift(Segment segment, LongPredicate wanted) {
      Map<Integer, Integer> skips = gaps.get(segment);
      long lastStructure = -1;
      boolean isWanted = false;
      for (int position = 0; position < segment.durableBytes; ) {
        Integer resumes = skips == null ? null : skips.get(position);
        if (resumes != null) {
          position = resumes;
          continue;
        }
        record.at(segment.address(position));
        position += record.lengthBytes();
        if (record.structure() != lastStructure) {
          lastStructure = record.structure();
          isWanted = wanted.test(lastStructure);
        }
        if (isWanted) {
          offer(segment);
        }
      }
    }

    private void offer(Segment segment) {
      byte[] key = record.borrowKey();
      long hash = keyHash.wide(key, record.keyBytes()) + record.structure() * 0x9e3779b97f4a7c15L;
      if ((((hash & 0xffff) * threads) >>> Short.SIZE) != share) {
        return;
      }
      if (record.part() == 0) {
        newest.offer((int) (hash >>> Integer.SIZE), record, key, segment.birthVersion);
      } else {
        laterParts
            .computeIfAbsent(new PartsOf(record), unused -> new HashMap<>())
            .put(record.part(), record.address());
      }
    }

    private int revive(long address, LiveVisitor visitor) throws DamageException {
      byte[] key = record.at(address).borrowKey();
      int keyBytes = record.keyBytes();
      int hash = (int) (keyHash.wide(key, keyBytes) >>> Integer.SIZE);
      int valueBytes = record.wholeValueBytes();
      Map<Integer, Long> parts =
          record.isPart() ? laterParts.getOrDefault(new PartsOf(record), Map.of()) : Map.of();
      if (keyBytes > Records.LONGEST_KEY_BYTES
          || valueBytes < 0
          || Records.partCount(valueBytes, partBytes) != parts.size() + 1) {
        onDamage.found(record.damage("parts of this record's value are missing"));
        return 0;
      }
      Payload payload =
          Payload.of(hash, key, keyBytes, valueBytes, record.expiresAtMillis(), partBytes);
      for (int part = payload.partCount() - 1; part >= 0; part--) {
        long at = part == 0 ? address : parts.getOrDefault(part, 0L);
        if (at == 0 || !fits(record.at(at), payload, part)) {
          onDamage.found(record.at(address).damage("this record does not fit its value's parts"));
          return 0;
        }
        payload.place(part, at);
        countLive(pools.segment(at), record.lengthBytes());
      }
      visitor.visit(record, payload);
      return payload.recordBytes();
    }

    private boolean fits(RecordView part, Payload payload, int number) {
      return part.valueBytes() == payload.valueBytes(number)
          && part.lengthBytes() == payload.recordBytes(number);
    }
  }
}
