package io.txkv.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.montage.LogReader;
import io.txkv.montage.RecordView;
import io.txkv.montage.StorageException;
import io.txkv.store.StoreException.Code;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Picks one map's changes out of the log. A token is a version as callers see it. */
final class LogFeed implements ChangeFeed, LogReader.Listener {
  /** A replica may be behind the node that gave out a token, but not by this much. */
  private static final long FURTHEST_REPLICA_LAG = 1L << 52;

  private final Engine engine;
  private final String name;
  private final byte[] nameBytes;
  private final byte[] prefix;
  private final LogReader reader;
  private List<Commit> commits = new ArrayList<>();
  private boolean metUnknownStructure;

  LogFeed(Engine engine, String name, byte[] prefix, long afterToken) {
    this.engine = engine;
    this.name = name;
    this.nameBytes = name.getBytes(UTF_8);
    this.prefix = prefix.clone();
    // Looking the map up refuses a bad name and a queue.
    new TransactionRunner<>(engine, null, in -> in.map(name) != null).commit();
    long afterVersion = afterToken - engine.versionOffset;
    long newest =
        engine.isReplica
            ? engine.montage.durableVersion() + FURTHEST_REPLICA_LAG
            : engine.montage.newestVersion();
    if (afterVersion < engine.montage.history().floor() || afterVersion > newest) {
      throw gone();
    }
    reader = engine.montage.readAfter(afterVersion);
  }

  @Override
  public List<Commit> poll(int maxBytes) {
    commits = new ArrayList<>();
    metUnknownStructure = false;
    long start = reader.position();
    boolean intact = MontageStore.translating(() -> reader.read(Math.max(1, maxBytes), this));
    if (!intact || (metUnknownStructure && start < engine.montage.history().floor())) {
      throw gone();
    }
    // After a failure nothing more will become durable, which a watcher must not wait for.
    StorageException failure = engine.montage.failure();
    if (failure != null && commits.isEmpty() && isCaughtUp()) {
      throw StoreException.from(failure);
    }
    List<Commit> polled = commits;
    commits = List.of(); // An idle watch must not keep its last values alive.
    return polled;
  }

  @Override
  public boolean wants(RecordView record) {
    long id = record.structure();
    if (id == Definition.CATALOG.id()) {
      return record.isRemoval()
          && Arrays.equals(record.key(), nameBytes)
          && isWatched(Definition.idIn(record.value()));
    }
    return id >= Definition.FIRST_USER_ID
        && isWatched(id)
        && RangeRead.startsWith(record.key(), prefix);
  }

  @Override
  public void found(RecordView record, byte[] value) {
    long token = record.version() + engine.versionOffset;
    if (commits.isEmpty() || commits.get(commits.size() - 1).token() != token) {
      commits.add(new Commit(token, new ArrayList<>()));
    }
    byte[] key = record.structure() == Definition.CATALOG.id() ? null : record.key();
    commits
        .get(commits.size() - 1)
        .changes()
        .add(new Change(key, record.isRemoval() ? null : value));
  }

  private boolean isWatched(long id) {
    Structure structure = engine.catalog.withId(id);
    Definition definition =
        structure != null ? structure.definition : engine.catalog.dropped.withId(id);
    metUnknownStructure |= definition == null;
    return definition != null && !definition.isQueue() && definition.name().equals(name);
  }

  @Override
  public boolean isCaughtUp() {
    return reader.isCaughtUp();
  }

  @Override
  public long token() {
    return reader.position() + engine.versionOffset;
  }

  @Override
  public void close() {
    reader.close();
  }

  private StoreException gone() {
    return new StoreException(
        Code.HISTORY_GONE,
        "the changes to " + Text.of(name) + " since that token are gone; start from a snapshot");
  }
}
