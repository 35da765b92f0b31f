package io.txkv.server.cluster;

import static java.util.Objects.requireNonNull;

import io.txkv.server.backend.Backend;
import io.txkv.server.backend.Refusal;
import io.txkv.store.Batch;
import io.txkv.store.HostedStore;
import io.txkv.store.Images;
import io.txkv.store.Outcome;
import io.txkv.store.Replica;
import io.txkv.store.Replica.Quota;
import io.txkv.store.StoreException;
import io.txkv.store.StoreOptions;
import io.txkv.store.StoreStats;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Owns the node's store, and is its only writer.
 *
 * <ol>
 *   <li>The store's contents follow from the entries up to {@link #position}, and from nothing
 *       else.
 *   <li>Each write stores its position. So after a crash, the batches past the stored position find
 *       the very state that they found before, and end as they did.
 *   <li>{@link #durable} is never ahead of what a crash would leave.
 * </ol>
 */
final class Applier implements AutoCloseable {
  /** Leaves room for versions that the seed showed, and lost in a crash. */
  private static final long SEED_GAP = 1L << 40;

  private static final Position NOWHERE = new Position(0, -1, 0, 0, new Quota(0, 0), 0);

  private final NodeDirectory directory;
  private final StoreOptions options;
  private final Quota capacity;
  private volatile @Nullable HostedStore store;
  private volatile StoreStats lastStats;
  private volatile Position position = NOWHERE;
  private volatile Position durable = NOWHERE;
  private volatile Backend.@Nullable Observer observer;

  /** Recovers the store; or makes an empty one, which stands in until the node has a cluster. */
  Applier(NodeDirectory directory, StoreOptions options) throws IOException {
    this.directory = directory;
    this.options = options;
    directory.deleteOtherStores();
    boolean blank = directory.identity().isBlank();
    HostedStore opened = open(blank ? directory.emptied("empty") : directory.store());
    capacity = opened.replica().capacity();
    lastStats = opened.stats();
    if (!blank) {
      readPosition(opened);
    }
    store = opened;
  }

  /** Returns the store, or refuses while an image is taking its place. */
  HostedStore store() {
    HostedStore current = store;
    if (current == null) {
      throw Refusal.unavailable("this node is catching up from an image");
    }
    return current;
  }

  StoreStats stats() {
    HostedStore current = store;
    return current == null ? lastStats : current.stats();
  }

  /** Returns the time for the next entry. It runs on from the log's if the wall clock is behind. */
  long nowMillis() {
    HostedStore current = store;
    return current == null ? position.timeMillis() : current.replica().nowMillis();
  }

  /** Returns the offset for the next entry, which is 0 while a member could not read any other. */
  long clockOffsetMillis() {
    HostedStore current = store;
    boolean allAreUpgraded = directory.identity().commonRevision() >= LogEntry.REVISION_WITH_OFFSET;
    return current != null && allAreUpgraded ? current.replica().clockOffsetMillis() : 0;
  }

  Quota capacity() {
    return capacity;
  }

  Position position() {
    return position;
  }

  Position durable() {
    return durable;
  }

  synchronized void observe(Backend.Observer newObserver) {
    observer = newObserver;
    HostedStore current = store;
    if (current != null) {
      current.setQueueListener(newObserver::queueChanged);
      current.setDurableListener(newObserver::durabilityChanged);
    }
  }

  /** Has every waiting dequeue and watch look again. */
  void wakeWaiters() {
    Backend.Observer current = observer;
    if (current != null) {
      current.everythingChanged();
    }
  }

  /** Applies the next entry, and answers the calls behind it if this node proposed it. */
  synchronized void apply(long term, long index, LogEntry entry, List<Proposal.Call> calls) {
    checkIsNext(index);
    position = position.entering(entry);
    Replica replica = store().replica();
    replica.raiseTime(position.timeMillis());
    Iterator<Proposal.Call> waiting = calls.iterator();
    for (Batch batch : entry.batches().subList(position.batches(), entry.batches().size())) {
      Proposal.Call caller = readUntilWrite(waiting);
      Position after = position.afterBatch();
      Outcome outcome =
          replica.apply(batch, stamp(after, entry.clockOffsetMillis(), entry.retentionMillis()));
      position = after;
      if (caller != null) {
        caller.complete(outcome);
      }
    }
    readUntilWrite(waiting);
    position = position.afterEntry(term);
  }

  /** Passes an entry of Ratis's own. */
  synchronized void skip(long term, long index) {
    checkIsNext(index);
    position = position.afterEntry(term);
  }

  /**
   * Runs a batch that only reads, on any thread, as of the log's time. If that time passes one of
   * the read's deadlines meanwhile, the read runs again while no entry is applied.
   */
  Outcome query(Batch batch) {
    Outcome outcome = store().replica().queryAsLogged(batch, () -> position.timeMillis());
    return outcome != null ? outcome : queryBetweenEntries(batch);
  }

  private synchronized Outcome queryBetweenEntries(Batch batch) {
    return requireNonNull(store().replica().query(batch, position.timeMillis()));
  }

  /**
   * Runs a read as of now, or returns null if it and the log disagree on whether a time is past.
   */
  @Nullable Outcome queryNow(Batch batch) {
    return store().replica().queryNow(batch, () -> position.timeMillis());
  }

  /** Makes the position durable, also where no batch has stored it. */
  void checkpoint() {
    Position reached;
    HostedStore current;
    synchronized (this) {
      reached = position;
      current = store();
      if (reached.sequence() > current.replica().lastSequence()) {
        current.replica().advanceTo(stamp(reached, 0, 0));
      }
    }
    current.sync();
    synchronized (this) {
      durable = reached.index() > durable.index() ? reached : durable;
    }
  }

  /** Makes a store from an image, beside the one in use. */
  Path unpack(InputStream image) throws IOException {
    Path folder = directory.emptied("new");
    try {
      Images.restore(image, folder, options);
    } catch (IOException | StoreException e) {
      throw new IOException("cannot unpack a copy of the store: " + e.getMessage(), e);
    }
    return folder;
  }

  /** Puts an unpacked store in place of the one in use. Ratis must not be running. */
  synchronized void install(Path unpacked, long floor) throws IOException {
    HostedStore installed = replaceStore(unpacked, floor);
    readPosition(installed);
    use(installed);
  }

  /** Installs the store that a new cluster begins with, and places it before the first entry. */
  synchronized void found(Path unpacked, Quota quota) throws IOException {
    HostedStore installed = replaceStore(unpacked, 0);
    long baseSequence = installed.replica().lastSequence() + SEED_GAP;
    position = new Position(0, -1, 0, installed.replica().nowMillis(), quota, baseSequence);
    durable = position;
    // Watchers of the seed's own cluster may have seen commits that the seed lacks.
    installed.replica().beginHistoryAt(stamp(position, 0, 0));
    use(installed);
    checkpoint();
  }

  @Override
  public synchronized void close() {
    HostedStore current = store;
    if (current != null) {
      lastStats = current.stats();
      store = null;
      current.close();
    }
  }

  /** Lets go of the old index before it builds the new, as the heap may not hold both. */
  private HostedStore replaceStore(Path unpacked, long floor) throws IOException {
    close();
    directory.publish(unpacked, floor);
    return open(directory.store());
  }

  private HostedStore open(Path folder) throws IOException {
    return HostedStore.open(folder, options);
  }

  private void use(HostedStore opened) {
    store = opened;
    if (observer != null) {
      observe(observer);
    }
  }

  private void readPosition(HostedStore opened) throws IOException {
    try {
      byte[] stored = opened.replica().position();
      if (stored == null) {
        throw new IOException("the store in " + directory + " is no cluster's");
      }
      position = Position.decode(stored);
      durable = position;
    } catch (IOException e) {
      opened.close();
      throw e;
    }
  }

  private Proposal.@Nullable Call readUntilWrite(Iterator<Proposal.Call> calls) {
    while (calls.hasNext()) {
      Proposal.Call call = calls.next();
      if (!call.onlyReads()) {
        return call;
      }
      call.complete(query(call.batch()));
    }
    return null;
  }

  private void checkIsNext(long index) {
    if (index != position.index() + 1) {
      throw new IllegalStateException("entry " + index + " cannot follow " + position.index());
    }
  }

  private static Replica.Stamp stamp(Position after, long clockOffsetMillis, long retentionMillis) {
    return new Replica.Stamp(
        after.sequence(),
        after.timeMillis(),
        clockOffsetMillis,
        after.quota(),
        retentionMillis,
        after.encode());
  }
}
