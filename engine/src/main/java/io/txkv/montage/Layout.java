package io.txkv.montage;

import io.txkv.pmem.Medium;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * The files of a store, and the frontier that holds in them. Reading it changes nothing.
 *
 * <table>
 *   <caption>What reading decides</caption>
 *   <tr><th>found<th>verdict
 *   <tr><td>no root, and files of another kind<td>not a store
 *   <tr><td>no root, and pools<td>damage: the root is written first
 *   <tr><td>an unknown format version<td>refused by name
 *   <tr><td>the selector at epoch 0<td>a store that was never published: empty
 *   <tr><td>a pool beyond the frontier's count<td>left over from growth: ignored
 *   <tr><td>a slot newer than the selector<td>left over from an advance: ignored
 *   <tr><td>a pool within the count missing or short<td>damage
 *   <tr><td>a bad header, selector, epoch word or holding slot, or impossible numbers<td>damage
 *   <tr><td>no slot of the selector's epoch, or tables that do not add up<td>damage
 * </table>
 *
 * @param epoch the last epoch published
 * @param lastEpochs the last epoch kept of each run before the frontier's
 * @param leftovers the pool files that the frontier does not count
 */
public record Layout(
    RootFile root,
    Pools pools,
    long epoch,
    Frontier frontier,
    Map<Long, Long> lastEpochs,
    List<String> leftovers) {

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
    long selected = Long.MAX_VALUE;
    try {
      selected = root.selectedEpoch();
    } catch (DamageException damage) {
      onDamage.found(damage);
    }
    List<String> poolNames = new ArrayList<>(names.stream().filter(Pool::isFileName).toList());
    Pools pools = new Pools();
    Pool.Published newest = new Pool.Published(0, Frontier.NONE);
    int tablesChecksum = 0;
    for (int number = 0;
        newest.epoch() != selected || number < newest.frontier().poolCount();
        number++) {
      try {
        if (!poolNames.remove(Pool.fileName(number))) {
          if (poolNames.isEmpty() && number >= newest.frontier().poolCount()) {
            onDamage.found(noFrontier(number));
            break;
          }
          throw missing(Pool.fileName(number));
        }
        Pool pool = Pool.open(medium, root, number, onDamage);
        Pool.Published published = pool.load(selected, onDamage);
        newest = published.epoch() > newest.epoch() ? published : newest;
        tablesChecksum += pool.tableChecksum(false);
        pools.add(pool);
      } catch (DamageException damage) {
        onDamage.found(damage);
        if (number > Pool.MOST_POOLS) {
          break;
        }
      }
    }
    Frontier frontier = newest.frontier();
    if (newest.epoch() == selected && tablesChecksum != frontier.tablesChecksum()) {
      onDamage.found(
          atSelector("a pool file is not from epoch " + selected + ", as the others are"));
    }
    if (!frontier.makesSense()) {
      onDamage.found(atSelector("the frontier that it selects makes no sense"));
    }
    Map<Long, Long> lastEpochs = root.endedRuns(frontier.endedRuns(), onDamage);
    return new Layout(root, pools, newest.epoch(), frontier, lastEpochs, poolNames);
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
