package io.txkv.montage;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongPredicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds the live payloads among the records that a frontier lists, in one pass over the log and on
 * all cores. It changes nothing in the medium.
 *
 * <p>{@link #scan} takes the segments oldest first, in rounds. In the first half of a round each
 * thread verifies some segments, and sorts their records into shards by the hashes of their keys.
 * In the second half each takes some shards, whose {@link NewestRecords} keep the highest version
 * of each key. So no two threads share a table, and the memory in flight is that of one round.
 *
 * <p>The catalog's records are spread among the others, so nothing is known of a structure but its
 * id until the scan has ended. {@link #live} then sorts out what is wanted.
 */
public final class Recovery {
  private static final Logger LOG = LoggerFactory.getLogger(Recovery.class);
  private static final long PROGRESS_INTERVAL_NANOS = 2_000_000_000L;
  private static final int FEWEST_BYTES_PER_THREAD = 4 << 20;
  private static final int MOST_THREADS = 16;
  private static final int MOST_SHARD_BITS = 8;
  private static final int MOST_SEGMENTS_IN_ROUND = 64;

  /** A segment of the smallest records takes up to this much heap during its round. */
  private static final int ROUND_BYTES_PER_SEGMENT = 2 << 20;

  /** What a key takes in {@link NewestRecords} that were sized for it. */
  private static final int TABLE_BYTES_PER_KEY = 34;

  /** Receives records, on several threads at once. */
  public interface RecordVisitor {
    void visit(RecordView record) throws DamageException;
  }

  private final Pools pools;
  private final Payloads payloads;
  private final int partBytes;
  private final KeyHash keyHash;
  private final DamageHandler onDamage;
  private final List<Segment> oldestFirst;
  private final int threads;
  private final int shardBits;
  private final List<NewestRecords> shards;
  private final Map<Long, LiveRecords> structuresById = new ConcurrentHashMap<>();
  private final List<LiveRecords> structures = new ArrayList<>();
  private final Map<Parts.Name, Map<Integer, Long>> laterParts = new ConcurrentHashMap<>();

  public Recovery(Layout layout, Payloads payloads, DamageHandler onDamage) {
    this.pools = layout.pools();
    this.payloads = payloads;
    this.partBytes = layout.root().geometry.partBytes();
    this.keyHash = Lineage.keyHash(layout.lineage());
    this.onDamage = onDamage;
    this.oldestFirst = pools.segmentsInUse();
    oldestFirst.sort(Comparator.comparingLong(segment -> segment.birthVersion));
    int cores = Math.min(MOST_THREADS, Runtime.getRuntime().availableProcessors());
    long bytes = oldestFirst.stream().mapToLong(segment -> segment.durableBytes).sum();
    this.threads = (int) Math.max(1, Math.min(cores, bytes / FEWEST_BYTES_PER_THREAD));
    this.shardBits = bytes < FEWEST_BYTES_PER_THREAD ? 0 : MOST_SHARD_BITS;
    this.shards = Stream.generate(() -> new NewestRecords(pools)).limit(1 << shardBits).toList();
  }

  /** Checks every durable record, and shows {@code visitor} all those of one structure. */
  public void scan(long structure, RecordVisitor visitor) throws IOException {
    List<Scanner> scanners =
        Stream.generate(() -> new Scanner(structure, visitor)).limit(threads).toList();
    long heapBytes = Runtime.getRuntime().maxMemory();
    int roundSegments =
        (int)
            Math.max(1, Math.min(MOST_SEGMENTS_IN_ROUND, heapBytes / 8 / ROUND_BYTES_PER_SEGMENT));
    long reportNanos = System.nanoTime() + PROGRESS_INTERVAL_NANOS;
    for (int from = 0; from < oldestFirst.size(); from += roundSegments) {
      int to = Math.min(oldestFirst.size(), from + roundSegments);
      List<Segment> round = oldestFirst.subList(from, to);
      shareOut(round.size(), (thread, next) -> scanners.get(thread).scan(round.get(next)));
      // Room for every record of the log saves growing the tables, if the heap can spare it.
      long records = scanners.stream().mapToLong(it -> it.records).sum() * oldestFirst.size() / to;
      int likelyKeys = (int) (Math.min(records, heapBytes / 3 / TABLE_BYTES_PER_KEY) >> shardBits);
      shareOut(
          shards.size(),
          (thread, shard) -> {
            for (Scanner scanner : scanners) {
              LongList entries = scanner.byShard.get(shard);
              shards.get(shard).offer(entries, round.get(0).birthVersion, likelyKeys);
              entries.clear();
            }
          });
      if (System.nanoTime() - reportNanos > 0) {
        reportNanos = System.nanoTime() + PROGRESS_INTERVAL_NANOS;
        LOG.info("Recovering: {}% of the log read", 100L * to / oldestFirst.size());
      }
    }
  }

  /** After {@link #scan}, returns the live payloads of the structures that are {@code wanted}. */
  public List<LiveRecords> live(LongPredicate wanted) throws IOException {
    shareOut(shards.size(), (thread, shard) -> collect(shard, wanted));
    return structures.stream().filter(found -> found.count() > 0).toList();
  }

  private interface Task {
    void run(int thread, int number) throws DamageException;
  }

  private void shareOut(int tasks, Task task) throws IOException {
    AtomicInteger next = new AtomicInteger();
    Parallel.run(
        threads,
        thread -> {
          for (int number; (number = next.getAndIncrement()) < tasks; ) {
            task.run(thread, number);
          }
        });
  }

  private synchronized LiveRecords register(long id) {
    LiveRecords found = new LiveRecords(id, structures.size(), shardBits, threads);
    structures.add(found);
    return found;
  }

  /** What one thread has read in a round. */
  private final class Scanner {
    final List<LongList> byShard = Stream.generate(LongList::new).limit(shards.size()).toList();
    long records;

    private final long shownStructure;
    private final RecordVisitor visitor;
    private final RecordView record = new RecordView(RecordView.READ_AHEAD_BYTES);
    private @Nullable LiveRecords last;

    Scanner(long shownStructure, RecordVisitor visitor) {
      this.shownStructure = shownStructure;
      this.visitor = visitor;
    }

    void scan(Segment segment) throws DamageException {
      int end = segment.durableBytes;
      boolean inDamage = false;
      int count = 0;
      for (int position = 0; position < end; ) {
        boolean intact = record.look(segment, position) == RecordView.Found.RECORD;
        if (intact) {
          segment.noteRecord(record.flags(), record.version(), record.lengthBytes());
          take();
          count++;
        } else if (!inDamage) {
          onDamage.found(segment.wrongChecksumAt(position));
        }
        inDamage = !intact;
        position += intact ? record.lengthBytes() : 1;
      }
      records += count;
      segment.closedEarly = end < segment.capacityBytes() - segment.capacityBytes() / 8;
    }

    private void take() throws DamageException {
      long structure = record.structure();
      if (structure == shownStructure) {
        visitor.visit(record);
      }
      if (record.part() != 0) {
        laterParts
            .computeIfAbsent(record.name(), unused -> new ConcurrentHashMap<>())
            .put(record.part(), record.address());
        if (!record.isRemoval()) { // It counts as dead until its first part turns out to be live.
          pools.segmentInUse(record.address()).addDeadBytes(record.lengthBytes());
        }
        return;
      }
      if (last == null || last.structure != structure) {
        last = structuresById.computeIfAbsent(structure, Recovery.this::register);
      }
      boolean isUnusual =
          record.isPart()
              || record.valueBytes() > partBytes
              || record.keyBytes() > Records.LONGEST_KEY_BYTES;
      long hash = record.hashKey(keyHash);
      // The sign is flipped as a hash map does it, so that a shard is a run of its tables.
      int shard = (int) ((hash ^ Long.MIN_VALUE) >>> 1 >>> (Long.SIZE - 1 - shardBits));
      LongList entries = byShard.get(shard);
      entries.add(hash);
      entries.add(
          record.address()
              | (record.isRemoval() ? NewestRecords.REMOVAL : 0)
              | (isUnusual ? NewestRecords.UNUSUAL : 0));
      entries.add(NewestRecords.summary(last.number, record));
    }
  }

  /** The live payloads of one structure in one shard. */
  private static final class Share {
    final LongList pairs = new LongList();
    long recordBytes;
    long keyBytes;
  }

  private void collect(int shard, LongPredicate wanted) throws DamageException {
    long[] table = shards.get(shard).drain();
    Map<Integer, Share> shares = new HashMap<>();
    Share share = null;
    int lastNumber = -1;
    for (int at = 0; at < table.length; at += NewestRecords.ENTRY_LONGS) {
      long summary = table[at + 2];
      if (summary == 0 || (table[at + 1] & NewestRecords.REMOVAL) != 0) {
        continue;
      }
      if (NewestRecords.structureNumber(summary) != lastNumber) {
        lastNumber = NewestRecords.structureNumber(summary);
        boolean isWanted = wanted.test(structures.get(lastNumber).structure);
        share = isWanted ? shares.computeIfAbsent(lastNumber, unused -> new Share()) : null;
      }
      long address = NewestRecords.address(table[at + 1]);
      int recordBytes = NewestRecords.lengthBytes(summary);
      if (share == null) {
        payloads.markDead(address, recordBytes, 0);
        continue;
      }
      recordBytes = address == table[at + 1] ? recordBytes : reviveParts(address);
      if (recordBytes > 0) {
        share.pairs.add(table[at]);
        share.pairs.add(address);
        share.recordBytes += recordBytes;
        share.keyBytes += NewestRecords.keyBytes(summary);
      }
    }
    shares.forEach(
        (number, its) ->
            structures.get(number).add(shard, its.pairs.toArray(), its.recordBytes, its.keyBytes));
  }

  /** Finds the later parts of a live value, and returns all its bytes, or 0 if it is damaged. */
  private int reviveParts(long address) throws DamageException {
    RecordView first = recordAt(address);
    Map<Integer, Long> later = laterParts.getOrDefault(first.name(), Map.of());
    int wholeBytes = first.wholeValueBytes();
    if (first.keyBytes() > Records.LONGEST_KEY_BYTES
        || wholeBytes <= partBytes
        || Records.partCount(wholeBytes, partBytes) != later.size() + 1) {
      onDamage.found(first.damage("parts of this record's value are missing"));
      return 0;
    }
    Parts parts = new Parts(first.lengthBytes() - first.valueBytes(), wholeBytes, partBytes);
    for (int part = 0; part < parts.count(); part++) {
      Long at = part == 0 ? Long.valueOf(address) : later.get(part);
      RecordView record = at == null ? null : recordAt(at);
      if (record == null
          || (record.flags() | Records.COPY) != (first.flags() | Records.COPY)
          || !record.isPart()
          || record.lengthBytes() != parts.recordBytes(part)) {
        onDamage.found(first.damage("this record does not fit its value's parts"));
        return 0;
      }
    }
    later.forEach(
        (part, at) -> {
          parts.place(part, at);
          pools.segmentInUse(at).addDeadBytes(-parts.recordBytes(part));
        });
    payloads.rememberParts(first.name(), parts);
    return parts.recordBytes();
  }

  private RecordView recordAt(long address) throws DamageException {
    return new RecordView(0).verifiedAt(pools.segmentInUse(address), Address.position(address));
  }
}
