package io.txkv.server.cli;

import io.txkv.client.Batch;
import io.txkv.client.Bounds;
import io.txkv.client.Codec;
import io.txkv.client.ErrorCode;
import io.txkv.client.KvMap;
import io.txkv.client.KvQueue;
import io.txkv.client.Result;
import io.txkv.client.SyncScope;
import io.txkv.client.TxkvException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;

/** The paper's example: each transfer changes two balances and appends an audit record. */
final class DemoBank {
  static final int ACCOUNTS = 100;
  static final long OPENING_BALANCE = 1000;
  private static final int RECORDS_PER_BATCH = 1000;

  /**
   * What was read back.
   *
   * @param transfers the ids in the audit queue
   * @param records how many records the audit queue had
   * @param explained whether replaying the audit queue gives the balances
   */
  record Books(long total, Set<Long> transfers, long records, boolean explained) {}

  private final AtomicLong nextId = new AtomicLong();
  private final Map<Long, Long> epochById = new ConcurrentHashMap<>();

  void open(SyncScope db) {
    Batch batch = db.batch();
    IntStream.range(0, ACCOUNTS).forEach(i -> batch.put(accounts(db), (long) i, OPENING_BALANCE));
    batch.withSync().commit();
  }

  /** Tries one random transfer. An account may be too poor for it. */
  void transfer(SyncScope db) {
    ThreadLocalRandom random = ThreadLocalRandom.current();
    long id = nextId.getAndIncrement();
    long from = random.nextLong(ACCOUNTS);
    long to = random.nextLong(ACCOUNTS);
    long amount = random.nextLong(1, 100);
    Batch batch = db.batch();
    batch.add(accounts(db), from, -amount, Bounds.atLeast(0));
    batch.add(accounts(db), to, amount);
    batch.enqueue(audit(db), id + " " + from + " " + to + " " + amount);
    try {
      epochById.put(id, batch.commit().receipt().epoch());
    } catch (TxkvException e) {
      if (e.code() != ErrorCode.CONDITION_FAILED) {
        throw e;
      }
    }
  }

  int acknowledgedCount() {
    return epochById.size();
  }

  /** Returns the epoch of each transfer acknowledged so far, by id. */
  Map<Long, Long> acknowledged() {
    return Map.copyOf(epochById);
  }

  /** Reads the balances, and empties the audit queue. */
  Books read(SyncScope db) {
    long[] replayed = new long[ACCOUNTS];
    Arrays.fill(replayed, OPENING_BALANCE);
    Set<Long> transfers = new HashSet<>();
    long recordCount = 0;
    for (List<String> records = take(db); !records.isEmpty(); records = take(db)) {
      for (String record : records) {
        long[] fields = Arrays.stream(record.split(" ")).mapToLong(Long::parseLong).toArray();
        transfers.add(fields[0]);
        recordCount++;
        replayed[(int) fields[1]] -= fields[3];
        replayed[(int) fields[2]] += fields[3];
      }
    }
    long[] balances = new long[ACCOUNTS];
    accounts(db).list().forEach(entry -> balances[entry.key().intValue()] = entry.value());
    return new Books(
        Arrays.stream(balances).sum(), transfers, recordCount, Arrays.equals(balances, replayed));
  }

  private static List<String> take(SyncScope db) {
    Batch batch = db.batch();
    List<Result<Optional<String>>> records = new ArrayList<>();
    for (int i = 0; i < RECORDS_PER_BATCH; i++) {
      records.add(batch.dequeue(audit(db)));
    }
    batch.commit();
    return records.stream().flatMap(record -> record.get().stream()).toList();
  }

  private static KvMap<Long, Long> accounts(SyncScope db) {
    return db.map("accounts", Codec.DECIMAL, Codec.DECIMAL);
  }

  private static KvQueue<String> audit(SyncScope db) {
    return db.queue("audit", Codec.UTF8);
  }
}
