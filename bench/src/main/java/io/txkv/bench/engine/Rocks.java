package io.txkv.bench.engine;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.workload.Script;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.CompressionType;
import org.rocksdb.LRUCache;
import org.rocksdb.OptimisticTransactionDB;
import org.rocksdb.Options;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Status;
import org.rocksdb.Transaction;
import org.rocksdb.WriteOptions;

/**
 * RocksDB's optimistic transactions, with txkv's guarantees. Every read is validated, so they are
 * serializable. Commits stay in the process until the log is written and synced, which happens once
 * an epoch or else for each commit that writes. The cache holds all the data, uncompressed.
 */
final class Rocks implements Subject {
  private static final long EPOCH_MILLIS = 50;
  private static final long CACHE_BYTES = 512L << 20;
  private static final int BLOOM_BITS_PER_KEY = 10;
  private static final double MEMTABLE_BLOOM_SHARE = 0.05;
  private static final int MAX_ATTEMPTS = 10_000;

  static {
    RocksDB.loadLibrary();
  }

  private final OptimisticTransactionDB db;
  private final ReadOptions reads = new ReadOptions();
  private final WriteOptions buffered = new WriteOptions();
  private final WriteOptions synced = new WriteOptions().setSync(true);

  @SuppressWarnings("ThreadLocalUsage") // A process has one instance.
  private final ThreadLocal<Transaction> reused;

  private volatile boolean syncEach;
  private volatile boolean paused;

  private interface Action {
    void run() throws RocksDBException;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A failed log also fails the round's last sync.
  Rocks(String directory) {
    BlockBasedTableConfig tables =
        new BlockBasedTableConfig()
            .setBlockCache(new LRUCache(CACHE_BYTES))
            .setFilterPolicy(new BloomFilter(BLOOM_BITS_PER_KEY));
    Options options =
        new Options()
            .setCreateIfMissing(true)
            .setManualWalFlush(true)
            .setCompressionType(CompressionType.NO_COMPRESSION)
            .setMemtableWholeKeyFiltering(true)
            .setMemtablePrefixBloomSizeRatio(MEMTABLE_BLOOM_SHARE)
            .setTableFormatConfig(tables);
    try {
      db = OptimisticTransactionDB.open(options, directory);
    } catch (RocksDBException e) {
      throw failed(e);
    }
    reused = ThreadLocal.withInitial(() -> db.beginTransaction(buffered));
    Executors.newSingleThreadScheduledExecutor()
        .scheduleAtFixedRate(this::endEpoch, EPOCH_MILLIS, EPOCH_MILLIS, TimeUnit.MILLISECONDS);
  }

  @Override
  public int run(Script script) {
    for (int attempts = 1; ; attempts++) {
      try {
        return attempt(db.beginTransaction(buffered, reused.get()), script);
      } catch (RocksDBException e) {
        Status.Code code = e.getStatus() == null ? null : e.getStatus().getCode();
        if ((code != Status.Code.Busy && code != Status.Code.TryAgain)
            || attempts == MAX_ATTEMPTS) {
          throw failed(e);
        }
      }
    }
  }

  @Override
  public long size() {
    long size = 0;
    try (RocksIterator keys = db.newIterator()) {
      for (keys.seekToFirst(); keys.isValid(); keys.next()) {
        size++;
      }
    }
    return size;
  }

  @Override
  public String medium() {
    return "file";
  }

  @Override
  public void syncEachCommit() {
    syncEach = true;
  }

  @Override
  public void resume() {
    if (paused) {
      check(db::continueBackgroundWork);
      paused = false;
    }
  }

  @Override
  public void sync() {
    check(() -> db.flushWal(true));
  }

  @Override
  public void pause() {
    check(db::pauseBackgroundWork);
    paused = true;
  }

  private int attempt(Transaction tx, Script script) throws RocksDBException {
    int growth = 0;
    boolean wrote = false;
    for (int op = 0; op < script.length(); op++) {
      byte[] key = Script.bytes(script.key(op));
      byte[] value = tx.getForUpdate(reads, key, false);
      Script.Kind kind = script.kind(op);
      if (kind == Script.Kind.INSERT && value == null) {
        tx.put(key, Script.bytes(script.value(op)));
      } else if (kind == Script.Kind.REMOVE && value != null) {
        tx.delete(key);
      } else {
        if (value != null) {
          script.checkRead(op, value);
        }
        continue;
      }
      growth += kind.growth();
      wrote = true;
    }
    if (syncEach && wrote) {
      tx.setWriteOptions(synced);
    }
    tx.commit();
    return growth;
  }

  private void endEpoch() {
    if (!paused && !syncEach) {
      sync();
    }
  }

  private static void check(Action action) {
    try {
      action.run();
    } catch (RocksDBException e) {
      throw failed(e);
    }
  }

  private static BenchFailure failed(RocksDBException e) {
    return new BenchFailure("RocksDB failed: " + e.getMessage(), e);
  }
}
