package io.txkv.torture.history;

import io.txkv.client.Batch;
import io.txkv.client.Bounds;
import io.txkv.client.KvMap;
import io.txkv.client.Result;
import io.txkv.client.SyncScope;
import io.txkv.client.Transaction;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * A run of one client's writes, of which the store can only ever hold a prefix: each moves a
 * counter on by one, and fails unless the counter is where its predecessor left it. At the end the
 * counter therefore says which survived. A session ends with its first write of unknown outcome.
 */
final class Session {
  /** The counter shows that a crash took a write of this session. */
  static final class Broken extends RuntimeException {}

  private final String name;
  private final KvMap<String, Long> marks;
  private final List<Txn> writers = new ArrayList<>();

  Session(String name, KvMap<String, Long> marks) {
    this.name = name;
    this.marks = marks;
  }

  /** Adds the operation that moves the counter, and returns its index. */
  int advance(Batch batch) {
    long next = writers.size() + 1L;
    return batch.add(marks, name, 1, new Bounds(next, next)).index();
  }

  void advance(Transaction tx) {
    if (tx.get(marks, name).orElse(0L) != writers.size()) {
      throw new Broken();
    }
    tx.put(marks, name, writers.size() + 1L);
  }

  /** Keeps in the store what a batch's write replaced, in case the reply is lost. */
  void note(Batch batch, int writeIndex, Result<?> replaced) {
    batch.putFrom(marks, name + "/" + writeIndex, replaced);
  }

  /** Adds a write that committed, or may have. */
  void add(Txn writer) {
    writers.add(writer);
  }

  /** Spoils the counter, so that no late request commits, and learns which writes survived. */
  void settle(SyncScope db, History history) {
    Batch batch = db.batch().withIdempotencyKey("settle " + name);
    Result<Optional<Long>> counter = batch.getAndPut(marks, name, -1L);
    batch.commit();
    long survivors = counter.get().orElse(0L);
    if (survivors < 0 || survivors > writers.size()) {
      throw new AssertionError(name + " made " + writers.size() + " writes, not " + survivors);
    }
    for (Txn writer : writers.subList(0, (int) survivors)) {
      history.foundInStore(writer);
      if (writer.reads.isEmpty()) {
        for (int i = 0; i < writer.writes.size(); i++) {
          int replaced = marks.get(name + "/" + i).orElseThrow().intValue();
          writer.reads.add(new Txn.Read(writer.writes.get(i), replaced));
        }
      }
    }
  }
}
