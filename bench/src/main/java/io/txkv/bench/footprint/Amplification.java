package io.txkv.bench.footprint;

import io.txkv.bench.harness.Fork;
import io.txkv.bench.harness.Place;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.store.HostedStore;
import io.txkv.store.StoreStats;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;

/**
 * One round of uniformly random overwrites, as many as the store has keys.
 *
 * @param liveShare the live records, as a share of the store's maximum size
 * @param userBytes the keys and values that were put
 * @param recordBytes the records that hold them
 * @param copiedBytes the records that the cleaner copied meanwhile
 * @param processBytes what Linux charged the store's process for writing
 * @param deviceBytes what the block device wrote for anyone, the file system's journal included, or
 *     {@code processBytes} if the directory has no device of its own
 */
public record Amplification(
    double liveShare,
    long userBytes,
    long recordBytes,
    long copiedBytes,
    long processBytes,
    long deviceBytes) {
  private static final int KEYS_PER_STEP = 5000;
  private static final int SECTOR_BYTES = 512;
  private static final int SECTORS_WRITTEN_FIELD = 6;

  /** Enough, from half full, to fill the store and then turn all of it over. */
  private static final int WARM_UP_ROUNDS = 3;

  /** Fills the smallest store to a share of its size, brings it to a steady state, and measures. */
  public static Rounds<Amplification> measure(Path disk, double share, int rounds)
      throws IOException {
    try (Scope scope = new Scope()) {
      Place place = Place.in(scope, disk).withMaxSizeBytes(Place.SMALLEST_SIZE_BYTES);
      Fork<HostedStore> fork = Fork.start(scope, place.environment(), place::open);
      int keys = fork.call(store -> fill(store, share));
      Path device = deviceCounters(Path.of(place.directory()));
      Rounds.Trial<Fork<HostedStore>, Amplification> trial = side -> round(side, keys, device);
      Rounds.alternate(WARM_UP_ROUNDS, List.of(fork), trial);
      return Rounds.alternate(rounds, List.of(fork), trial).get(0);
    }
  }

  private static int fill(HostedStore store, double share) {
    int keys = 0;
    while (liveShare(store) < share) {
      int first = keys;
      Records.put(store, KEYS_PER_STEP, Records.VALUE_BYTES, index -> first + index);
      store.sync();
      keys += KEYS_PER_STEP;
    }
    return keys;
  }

  private static Amplification round(Fork<HostedStore> fork, int keys, Path device)
      throws IOException {
    Amplification before = totals(fork, device);
    fork.run(
        store -> {
          SplittableRandom random = new SplittableRandom(store.stats().activity().commits());
          Records.put(store, keys, Records.VALUE_BYTES, index -> random.nextInt(keys));
          store.sync();
        });
    Amplification after = totals(fork, device);
    return new Amplification(
        after.liveShare,
        (long) keys * (Records.KEY_BYTES + Records.VALUE_BYTES),
        after.recordBytes - before.recordBytes,
        after.copiedBytes - before.copiedBytes,
        after.processBytes - before.processBytes,
        after.deviceBytes - before.deviceBytes);
  }

  private static Amplification totals(Fork<HostedStore> fork, Path device) throws IOException {
    long processBytes = fork.child().writtenBytes();
    return new Amplification(
        fork.call(store -> liveShare(store)),
        0,
        fork.call(store -> store.stats().activity().appendedBytes()),
        fork.call(store -> store.stats().activity().copiedBytes()),
        processBytes,
        Files.exists(device) ? writtenBytes(device) : processBytes);
  }

  private static double liveShare(HostedStore store) {
    StoreStats.Space space = store.stats().space();
    return space.liveBytes() / (double) space.maxBytes();
  }

  private static long writtenBytes(Path counters) throws IOException {
    String[] fields = Files.readString(counters).trim().split(" +", -1);
    return Long.parseLong(fields[SECTORS_WRITTEN_FIELD]) * SECTOR_BYTES;
  }

  private static Path deviceCounters(Path directory) throws IOException {
    long device = (Long) Files.getAttribute(directory, "unix:dev");
    long major = (device >> 8) & 0xfff;
    long minor = (device & 0xff) | ((device >> 12) & 0xfff00);
    return Path.of("/sys/dev/block", major + ":" + minor, "stat");
  }
}
