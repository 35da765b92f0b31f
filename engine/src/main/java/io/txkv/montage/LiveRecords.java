package io.txkv.montage;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/** The live payloads that recovery found in one structure. They can be taken once. */
public final class LiveRecords {
  /** A hash map is filled in parts of at least so many keys. */
  private static final int FEWEST_KEYS_IN_PART = 4096;

  /** Receives the records whose hashes start alike, as {@code FlatHashMap.load} takes them. */
  public interface PartLoader {
    void load(int part, int partBits, long[] hashesAndAddresses);
  }

  /** The hash and the address of each record that fell to a shard. */
  @SuppressWarnings("ArrayRecordComponent")
  private record Run(int shard, long[] pairs) {}

  final long structure;

  /** What recovery calls the structure, in fewer bits. */
  final int number;

  private final int shardBits;
  private final int threads;
  private List<Run> runs = new ArrayList<>();
  private int count;
  private long recordBytes;
  private long keyBytes;

  LiveRecords(long structure, int number, int shardBits, int threads) {
    this.structure = structure;
    this.number = number;
    this.shardBits = shardBits;
    this.threads = threads;
  }

  synchronized void add(int shard, long[] pairs, long moreRecordBytes, long moreKeyBytes) {
    runs.add(new Run(shard, pairs));
    count = Math.addExact(count, pairs.length / 2);
    recordBytes += moreRecordBytes;
    keyBytes += moreKeyBytes;
  }

  public long structure() {
    return structure;
  }

  public int count() {
    return count;
  }

  public long recordBytes() {
    return recordBytes;
  }

  public long keyBytes() {
    return keyBytes;
  }

  /** Takes the records' addresses, in the order in which they lie in the files. */
  public long[] takeAddresses() {
    long[] addresses = new long[count];
    int filled = 0;
    while (!runs.isEmpty()) {
      long[] pairs = runs.remove(runs.size() - 1).pairs;
      for (int at = 1; at < pairs.length; at += 2) {
        addresses[filled++] = pairs[at];
      }
    }
    Arrays.parallelSort(addresses);
    return addresses;
  }

  /** Takes the records part by part, on all cores, and lets go of each as it is taken. */
  public void takeByHash(PartLoader loader) throws IOException {
    int wholeBits =
        Integer.SIZE - 1 - Integer.numberOfLeadingZeros(count / FEWEST_KEYS_IN_PART | 1);
    int partBits = Math.min(shardBits, wholeBits);
    List<List<long[]>> parts = new ArrayList<>();
    while (parts.size() < 1 << partBits) {
      parts.add(new ArrayList<>());
    }
    runs.forEach(run -> parts.get(run.shard >>> (shardBits - partBits)).add(run.pairs));
    runs = new ArrayList<>();
    AtomicInteger next = new AtomicInteger();
    Parallel.run(
        Math.min(threads, parts.size()),
        unused -> {
          for (int part; (part = next.getAndIncrement()) < parts.size(); ) {
            loader.load(part, partBits, joined(parts.set(part, List.of())));
          }
        });
  }

  private static long[] joined(List<long[]> arrays) {
    return arrays.size() == 1
        ? arrays.get(0)
        : arrays.stream().flatMapToLong(Arrays::stream).toArray();
  }
}
