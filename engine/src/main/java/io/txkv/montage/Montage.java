package io.txkv.montage;

import io.txkv.medley.Reclaimer;
import io.txkv.montage.StorageException.Kind;
import io.txkv.pmem.MappingFault;
import io.txkv.pmem.Medium;
import io.txkv.pmem.NoSpaceException;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiPredicate;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One run of a store's payload log.
 *
 * <p>To open a store: {@link #formatIfEmpty}, read the {@link Layout}, create this, rebuild the
 * indexes through {@link Recovery}, and {@link #start}. Only the first and the last of those write.
 */
public final class Montage {
  private static final int MOST_STEPS_BY_HAND = 10_000;
  private static final Logger LOG = LoggerFactory.getLogger(Montage.class);

  /** The log's figures. */
  public record Figures(
      long currentEpoch,
      long durableEpoch,
      long oldestUnsyncedNanos,
      long maxBytes,
      long fileBytes,
      long usedBytes,
      long liveBytes,
      long liveLimitBytes,
      long barriers,
      long appendedBytes,
      long lateAttempts,
      long copiedBytes,
      long cleanedSegments) {}

  private final Medium medium;
  private final Layout layout;
  private final Settings.Access access;
  private final boolean background;
  final Log log;
  private volatile boolean hasBegunWriting;

  public Montage(Medium medium, Layout layout, Settings settings, PayloadLocator locator) {
    this.medium = medium;
    this.layout = layout;
    this.access = settings.access();
    this.background = settings.background();
    this.log = new Log(medium, layout, settings, locator);
  }

  /** Makes an empty directory an empty store. */
  public static void formatIfEmpty(Medium medium, Settings settings) throws IOException {
    if (medium.list().isEmpty()) {
      long lineage = settings.lineage() != 0 ? settings.lineage() : settings.nonzeroRandom();
      RootFile.format(medium, settings.geometry(), lineage, settings.nonzeroRandom());
    }
  }

  /** Makes what recovery read durable, records where the last run ended, and starts this one. */
  public void start(long liveBytes) throws IOException {
    log.space.liveBytes.add(liveBytes);
    medium.persistAll();
    if (access == Settings.Access.READ) {
      log.health.refuseWrites(
          new StorageException(Kind.CLOSED, "the store is open for reading only", null));
      return;
    }
    try {
      beginWriting();
    } catch (NoSpaceException full) {
      // An epoch that is not confirmed must be written again before anyone may rely on it.
      if (access == Settings.Access.WRITE || layout.epoch() == 0 || !layout.isConfirmed()) {
        throw full;
      }
      String message = "the disk is full, so the store takes no writes: " + full.getMessage();
      LOG.warn("Serving reads until there is room, because {}", message);
      log.health.refuseWrites(new StorageException(Kind.FULL, message, full));
      log.runs.tagCurrent();
      log.spaceManager.awaitStart(this::tryToBeginWriting);
    }
    if (background) {
      log.durability.start();
      log.spaceManager.start();
    }
  }

  /** Returns a loader, to be used instead of {@link #start} on a store that was just formatted. */
  public Loader loader() throws IOException {
    prepareFiles();
    return log.newLoader();
  }

  private void beginWriting() throws IOException {
    synchronized (log.advancer) {
      prepareFiles();
      log.durability.publishEverywhere(() -> {});
      hasBegunWriting = true;
    }
  }

  private boolean tryToBeginWriting() {
    try {
      medium.reserve(); // First without the lock, as copying shared blocks takes long.
      beginWriting();
    } catch (NoSpaceException stillFull) {
      return false;
    } catch (IOException e) {
      throw log.health.fail(e);
    }
    log.health.refuseWrites(null);
    LOG.info("The disk has room, and the store takes writes");
    return true;
  }

  private void prepareFiles() throws IOException {
    try {
      RunStart.prepareFiles(medium, layout);
    } catch (MappingFault fault) {
      throw new IOException(fault.getMessage(), fault);
    }
    if (log.space.capacitySegments() == 0 && !log.space.grow()) {
      throw new NoSpaceException("there is no room on the disk for a new store");
    }
  }

  public Payloads payloads() {
    return log.payloads;
  }

  public History history() {
    return log.history;
  }

  /** Opens the guard that all use of payloads needs, or throws if the log is closed. */
  public Reclaimer.Guard guard() {
    return log.guards.open();
  }

  /**
   * Starts the persistent side of an attempt.
   *
   * @param version the version to give it, or 0 to draw one
   * @param liveLimitBytes the live bytes beyond which it may add no data, or 0 for the log's own
   */
  public Staging newStaging(long version, long liveLimitBytes) {
    return new Staging(log.commitPath, version, liveLimitBytes);
  }

  /** Returns an id of at least {@code lowest} that no structure in the log has or had. */
  public long newStructureId(long lowest) {
    return log.nextStructureId.updateAndGet(next -> Math.max(next, lowest) + 1) - 1;
  }

  /** Takes the bytes of a structure whose drop has committed off the live ones. */
  public void releaseLiveBytes(long bytes) {
    log.space.liveBytes.add(-bytes);
  }

  /** Counts as dead, for the cleaner, the records of a structure that it no longer finds. */
  public void discard(long structure, Capture.Walk walk) {
    log.spaceManager.awaitMoves(); // A cleaning that is under way may still move some of them.
    walk.forEachAddress(
        address -> {
          Reclaimer.Guard guard = log.guards.open();
          try (guard) {
            log.payloads.discard(structure, address);
          }
        });
    log.payloads.forgetPartsOf(structure); // After the walk, which decides the last writes.
  }

  public long nowMillis() {
    return log.time.nowMillis();
  }

  public StoreClock clock() {
    return log.time;
  }

  /** Returns whether every write would be refused, even the removal of an expired key. */
  public boolean refusesWrites() {
    return log.health.refusesWrites();
  }

  public long run() {
    return log.runs.current();
  }

  public long newestEpoch() {
    return log.clock.newestWrittenEpoch();
  }

  /** Returns the last version drawn. */
  public long newestVersion() {
    return log.clock.nextVersion() - 1;
  }

  public long durableVersion() {
    return log.advancer.durableVersion();
  }

  public boolean isLost(long run, long epoch) {
    return log.runs.isLost(run, epoch);
  }

  /** Returns a future, shared with others who wait, for the durability of this run's epoch. */
  public CompletableFuture<Void> whenDurable(long epoch) {
    CompletableFuture<Void> durable = log.durability.whenDurable(epoch);
    if (!background && !durable.isDone()) {
      log.durability.catchUp();
    }
    return durable;
  }

  /** Like {@link #whenDurable} for all that has committed, but it may block for the device. */
  public CompletableFuture<Void> sync() {
    CompletableFuture<Void> durable = log.durability.sync();
    if (!background && !durable.isDone()) {
      log.durability.catchUp();
    }
    return durable;
  }

  /** Returns a future that completes once the files are as small as they can be made now. */
  public CompletableFuture<Void> compact() {
    CompletableFuture<Void> done = log.spaceManager.compact();
    for (int steps = 1; !background && !done.isDone(); steps++) {
      manageSpace();
      if (steps % MOST_STEPS_BY_HAND == 0) {
        log.spaceManager.cancelShrinking();
      }
    }
    return done;
  }

  public void setDurableListener(Runnable listener) {
    log.durability.setListener(listener);
  }

  /** Returns a future that completes, within a bounded time, when the commit may be tried again. */
  public CompletableFuture<Void> awaitRoom(OutOfSegments shortage) {
    CompletableFuture<Void> room = log.spaceManager.awaitRoom(shortage);
    if (!background) {
      for (int steps = 0; steps < MOST_STEPS_BY_HAND && !room.isDone(); steps++) {
        manageSpace();
      }
      log.spaceManager.refuseWaiters();
    }
    return room;
  }

  /** Does by hand what each tick of the epoch length does. */
  public void advance() {
    log.durability.tick();
  }

  /** Cleans one segment by hand, however much is free, and returns whether one was worth it. */
  public boolean clean() {
    try {
      return log.spaceManager.clean(true);
    } catch (DamageException damage) {
      throw log.health.fail(damage);
    }
  }

  /** Does by hand one step of growing, cleaning or shrinking, and the advances that it asks for. */
  public void manageSpace() {
    try {
      log.spaceManager.step();
    } catch (DamageException e) {
      throw log.health.fail(e);
    }
    log.durability.catchUp();
  }

  public LogReader readAfter(long version) {
    return log.newReader(version);
  }

  /** Cuts the history at an epoch, syncs it, and has {@code gatherer} find its payloads. */
  public <R> R capture(Function<Capture, R> gatherer) {
    log.spaceManager.moving.lock();
    try {
      Reclaimer.Guard guard = log.guards.open();
      try (guard) {
        Capture capture = log.newCapture();
        try {
          R result = gatherer.apply(capture);
          capture.endGathering();
          return result;
        } catch (RuntimeException | Error e) {
          capture.close();
          throw e;
        }
      }
    } finally {
      log.spaceManager.moving.unlock();
    }
  }

  /** Shows the structure and key of expired payloads, and returns whether there may be more. */
  public boolean findExpired(long nowMillis, BiPredicate<Long, byte[]> visitor) {
    return log.expirySearch.search(nowMillis, visitor);
  }

  /** Returns the failure that has stopped all writes and syncs, or null. */
  public @Nullable StorageException failure() {
    return log.health.failure();
  }

  public Figures figures() {
    Space space = log.space;
    Advancer.Counts counts = log.advancer.counts();
    return new Figures(
        log.clock.epoch(),
        log.advancer.publishedEpoch(),
        log.clock.oldestUnsyncedNanos(),
        space.maxBytes(),
        space.fileBytes(),
        space.usedBytes(),
        space.liveBytes.sum(),
        space.liveLimitBytes(),
        counts.barriers(),
        counts.appendedBytes(),
        counts.lateAttempts(),
        log.cleaner.copiedBytes(),
        log.cleaner.cleanedSegments());
  }

  /** Waits for those who are using the log, makes all durable, and closes the medium. */
  public synchronized void close() throws IOException {
    if (log.guards.areRefused()) {
      return;
    }
    log.guards.refuseNew();
    log.spaceManager.stop();
    boolean idle = log.guards.awaitOpenOnes();
    log.durability.stop();
    try {
      if (hasBegunWriting) {
        log.durability.advance(false);
        log.durability.publishEverywhere(() -> {}); // Even if it is clean, to keep the time.
      }
    } finally {
      // Unmapping under a thread that still reads would crash the process.
      if (idle) {
        medium.close();
      }
    }
    if (!idle) {
      IOException stuck =
          new IOException("a transaction is still running, so the directory stays locked");
      log.health.fail(stuck); // Nothing would make its commit durable.
      throw stuck;
    }
  }
}
