package io.txkv.montage;

import io.txkv.pmem.Medium;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The files of a store, and the frontier that holds in them. Reading it changes nothing.
 *
 * <table>
 *   <caption>What reading decides</caption>
 *   <tr><th>found<th>verdict
 *   <tr><td>no root, and files of another kind<td>not a store
 *   <tr><td>no root, and pools<td>damage: the root is written first
 *   <tr><td>an unknown format version<td>refused by name
 *   <tr><td>a slot newer than the selector<td>see {@link RecoveredEpoch}
 *   <tr><td>epoch 0<td>a store that was never published: empty
 *   <tr><td>a pool beyond the frontier's count<td>left over from growth or shrinking: ignored
 *   <tr><td>a pool within the count missing or short<td>damage
 *   <tr><td>a bad header, selector, epoch word or holding slot, or impossible numbers<td>damage
 *   <tr><td>no slot of the recovered epoch, or tables that do not add up<td>damage
 * </table>
 *
 * @param epoch the last epoch published
 * @param isConfirmed whether that epoch's barrier is known to have ended
 * @param lastEpochs the last epoch kept of each run before the frontier's
 * @param leftovers the pool files that the frontier does not count
 * @param leftoverPools those of them that could be opened
 */
public record Layout(
    RootFile root,
    Pools pools,
    long epoch,
    boolean isConfirmed,
    Frontier frontier,
    Map<Long, Long> lastEpochs,
    List<String> leftovers,
    List<Pool> leftoverPools) {
  private static final Logger LOG = LoggerFactory.getLogger(Layout.class);

  /** Returns whether a directory with these files holds a store, sound or not. */
  public static boolean holdsStore(List<String> fileNames) {
    return fileNames.stream().anyMatch(name -> name.equals(RootFile.NAME) || Pool.isFileName(name));
  }

  /** Reads the layout of a store. */
  public static Layout read(Medium medium, DamageHandler onDamage) throws IOException {
    List<String> names = medium.list();
    if (!holdsStore(names)) {
      throw new IOException(
          names.isEmpty()
              ? "it holds no txkv store"
              : "it holds other files and no txkv store; give an empty or new directory");
    }
    if (!names.contains(RootFile.NAME)) {
      throw missing(RootFile.NAME);
    }
    RootFile root = RootFile.open(medium);
    Map<Integer, Pool> opened = new TreeMap<>();
    Map<Integer, DamageException> broken = new TreeMap<>();
    for (String name : names) {
      if (Pool.isFileName(name)) {
        try {
          opened.put(Pool.numberIn(name), Pool.open(medium, root, Pool.numberIn(name)));
        } catch (DamageException damage) {
          broken.put(Pool.numberIn(name), damage); // It matters only if the frontier counts it.
        }
      }
    }
    RecoveredEpoch recovered = new RecoveredEpoch(Long.MAX_VALUE, true, 0);
    try {
      recovered = RecoveredEpoch.find(root, root.selectedEpoch(), opened);
    } catch (DamageException damage) {
      onDamage.found(damage);
    }
    Layout layout = load(root, recovered, opened, broken, onDamage);
    if (recovered.droppedEpoch() != 0) {
      LOG.warn(
          "Epoch {} is not whole, so the store goes back to epoch {}. A crash in the midst of a"
              + " flush leaves this, and then no sync had returned for it. Damage to it just after a"
              + " power cut would look the same; clients that saw it get LOST_UNSYNCED",
          recovered.droppedEpoch(),
          layout.epoch);
    }
    return layout;
  }

  /** Loads the pools that the recovered epoch counts, and takes them out of the two maps. */
  private static Layout load(
      RootFile root,
      RecoveredEpoch recovered,
      Map<Integer, Pool> opened,
      Map<Integer, DamageException> broken,
      DamageHandler onDamage)
      throws DamageException {
    long wanted = recovered.epoch();
    Pools pools = new Pools();
    List<Pool> neverWritten = new ArrayList<>();
    long epoch = 0;
    int format = root.format;
    Frontier frontier = Frontier.NONE;
    int tablesChecksum = 0;
    for (int number = 0;
        (epoch != wanted || number < frontier.poolCount()) && number <= Pool.MOST_POOLS;
        number++) {
      Pool pool = opened.remove(number);
      if (pool == null) {
        if (opened.isEmpty() && broken.isEmpty() && number >= frontier.poolCount()) {
          onDamage.found(noFrontier(number));
          break;
        }
        DamageException damage = broken.remove(number);
        onDamage.found(damage != null ? damage : missing(Pool.fileName(number)));
        continue;
      }
      Slot slot = pool.slots.findHolding(wanted, root.format, onDamage);
      pool.load(slot, onDamage);
      pools.add(pool);
      if (slot == null) {
        neverWritten.add(pool);
        continue;
      }
      tablesChecksum += slot.tableChecksum();
      if (slot.epoch() > epoch) {
        epoch = slot.epoch();
        format = slot.format;
        frontier = slot.frontier();
      }
    }
    for (Pool pool : neverWritten) {
      tablesChecksum += pool.slots.emptyTableChecksum(format);
    }
    if (epoch == wanted && tablesChecksum != frontier.tablesChecksum()) {
      onDamage.found(atSelector("a pool file is not from epoch " + wanted + ", as the others are"));
    }
    if (!frontier.makesSense()) {
      onDamage.found(atSelector("the frontier that it selects makes no sense"));
    }
    Map<Long, Long> lastEpochs = root.endedRuns(frontier.endedRuns(), onDamage);
    List<String> leftovers =
        Stream.concat(opened.keySet().stream(), broken.keySet().stream())
            .map(Pool::fileName)
            .toList();
    return new Layout(
        root,
        pools,
        epoch,
        recovered.isConfirmed(),
        frontier,
        lastEpochs,
        leftovers,
        List.copyOf(opened.values()));
  }

  /** Returns the identity that the store shares with its replicas. */
  public long lineage() {
    return root.lineage;
  }

  /** Returns the newest version of a transaction up to the frontier. */
  public long durableVersion() {
    return frontier.durableVersion();
  }

  /** Returns the store's time at the frontier. */
  public long timeMillis() {
    return frontier.timeMillis();
  }

  private static DamageException missing(String fileName) {
    return new DamageException(fileName, 0, "the file is missing");
  }

  private static DamageException noFrontier(int nextPool) {
    return atSelector(
        "no pool file holds the frontier that it selects: %s is missing, or a file is out of date"
            .formatted(Pool.fileName(nextPool)));
  }

  private static DamageException atSelector(String problem) {
    return new DamageException(RootFile.NAME, RootFile.SELECTOR_OFFSET, problem);
  }
}
