package io.txkv.torture.history;

import static io.txkv.torture.history.BatchScript.idOf;

import io.txkv.client.Batch;
import io.txkv.client.ErrorCode;
import io.txkv.client.SyncScope;
import io.txkv.client.Transaction;
import io.txkv.client.TxkvException;
import io.txkv.torture.history.Schema.IdList;
import io.txkv.torture.history.Schema.Line;
import io.txkv.torture.history.Schema.Register;
import io.txkv.torture.history.Schema.Slots;
import io.txkv.torture.history.Txn.Outcome;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.function.Consumer;

/** One client, which runs random transactions one after another and records them. */
final class Actor {
  private static final int SYNC_ONE_IN = 400;

  /** It may be changed before the first step. */
  int interactiveOneIn = 5;

  private final String name;
  private final SyncScope db;
  private final Schema schema;
  private final History history;
  private final Random random;
  private final List<Session> sessions = new ArrayList<>();
  private final List<Txn> unsynced = new ArrayList<>();

  Actor(String name, SyncScope db, Schema schema, History history, long seed) {
    this.name = name;
    this.db = db;
    this.schema = schema;
    this.history = history;
    this.random = new Random(seed);
    newSession();
  }

  /** Runs one transaction, and returns whether it is known to have committed. */
  boolean step() {
    if (random.nextInt(SYNC_ONE_IN) == 0) {
      sync();
    }
    boolean writes = random.nextInt(3) > 0;
    boolean sync = random.nextInt(SYNC_ONE_IN) == 0;
    if (random.nextInt(interactiveOneIn) == 0) {
      return record(sync, txn -> db.transact(tx -> converse(tx, txn, writes, sync)));
    }
    return batch(writes, sync, script -> fill(script, writes));
  }

  /** Takes an item, and returns whether there was one. */
  boolean dequeue(Line line) {
    return batch(true, false, script -> script.dequeue(line));
  }

  /** Reads every object in one transaction, and returns whether it committed. */
  boolean readEverything() {
    return batch(
        false,
        true,
        script -> {
          schema.registers.forEach(script::read);
          schema.lists.forEach(script::read);
          schema.slots.forEach(slots -> script.scan(slots, 0, Schema.SLOTS_PER_MAP, false));
          schema.lines.forEach(script::peek);
          schema.lines.forEach(line -> script.read(line.tail()));
        });
  }

  List<Session> sessions() {
    return sessions;
  }

  private void fill(BatchScript script, boolean writes) {
    for (int reads = random.nextInt(3) + (writes ? 0 : 1); reads > 0; reads--) {
      int from = random.nextInt(Schema.SLOTS_PER_MAP - 2);
      switch (random.nextInt(6)) {
        case 0 -> script.read(any(schema.lists));
        case 1 -> {
          if (!schema.slots.isEmpty()) {
            script.scan(any(schema.slots), from, from + 3, random.nextBoolean());
          } else {
            script.read(any(schema.registers));
          }
        }
        case 2 -> script.peek(any(schema.lines));
        default -> script.read(any(schema.registers));
      }
    }
    if (writes) {
      switch (random.nextInt(6)) {
        case 0 -> script.enqueue(any(schema.lines));
        case 1 -> script.dequeue(any(schema.lines));
        default -> script.write(any(schema.registers));
      }
      if (random.nextBoolean()) {
        script.write(any(schema.registers));
        script.read(any(schema.registers));
      }
    }
  }

  private boolean batch(boolean writes, boolean sync, Consumer<BatchScript> filler) {
    return record(
        sync,
        txn -> {
          Batch batch = sync ? db.batch().withSync() : db.batch();
          int guard = writes ? session().advance(batch) : -1;
          BatchScript script = new BatchScript(batch, txn, session());
          filler.accept(script);
          try {
            script.commit();
          } catch (TxkvException e) {
            boolean broken = e.code() == ErrorCode.CONDITION_FAILED && e.op().orElse(-2) == guard;
            throw broken ? new Session.Broken() : e;
          }
        });
  }

  /** The body of an interactive transaction: it reads two objects and may write the second. */
  private Txn converse(Transaction tx, Txn txn, boolean writes, boolean sync) {
    txn.reset();
    touch(tx, txn, false);
    touch(tx, txn, writes);
    if (!txn.writes.isEmpty()) {
      session().advance(tx);
    }
    if (sync) {
      tx.syncOnCommit();
    }
    return txn;
  }

  private void touch(Transaction tx, Txn txn, boolean write) {
    switch (random.nextInt(8)) {
      case 0 -> touch(tx, txn, any(schema.registers), write);
      case 1 -> touch(tx, txn, any(schema.lines), write);
      case 2, 3, 4 -> touch(tx, txn, any(schema.lists), write);
      default -> {
        if (!schema.slots.isEmpty()) {
          touch(tx, txn, any(schema.slots), write);
        } else {
          touch(tx, txn, any(schema.registers), write);
        }
      }
    }
  }

  private static void touch(Transaction tx, Txn txn, Register register, boolean write) {
    txn.read(register.name(), idOf(tx.get(register.map(), register.name())));
    if (write) {
      tx.put(register.map(), register.name(), (long) txn.id);
      txn.write(register.name());
    }
  }

  private static void touch(Transaction tx, Txn txn, IdList list, boolean append) {
    String ids = tx.get(list.map(), list.name()).orElse("-1");
    list.observe(txn, ids);
    if (append) {
      tx.put(list.map(), list.name(), IdList.append(ids, txn.id));
      txn.write(list.name());
    }
  }

  private static void touch(Transaction tx, Txn txn, Line line, boolean dequeue) {
    Optional<Long> taken = tx.get(line.taken().map(), line.taken().name());
    Optional<Long> front = dequeue ? tx.dequeue(line.queue()) : tx.peek(line.queue());
    BatchScript.observeFront(txn, line, taken, front);
    touch(tx, txn, line.head(), dequeue && front.isPresent());
    if (dequeue) {
      front.ifPresent(item -> tx.put(line.taken().map(), line.taken().name(), item));
    }
  }

  private void touch(Transaction tx, Txn txn, Slots slots, boolean replace) {
    int from = random.nextInt(Schema.SLOTS_PER_MAP - 1);
    List<String> keys =
        tx.scan(slots.map(), Slots.range(from, from + 2)).stream().map(Map.Entry::getKey).toList();
    slots.observe(txn, from, from + 2, keys);
    if (replace) {
      int slot = from + random.nextInt(2);
      keys.stream()
          .filter(key -> key.startsWith(slot + "/"))
          .forEach(key -> tx.remove(slots.map(), key));
      tx.put(slots.map(), Slots.key(slot, txn.id), (long) txn.id);
      txn.write(slots.names().get(slot));
    }
  }

  private boolean record(boolean sync, Consumer<Txn> body) {
    Txn txn = history.begin();
    Outcome outcome = Outcome.COMMITTED;
    try {
      body.accept(txn);
    } catch (Session.Broken broken) {
      outcome = Outcome.FAILED;
      newSession();
    } catch (TxkvException e) {
      outcome = handle(e) && !txn.writes.isEmpty() ? Outcome.UNKNOWN : Outcome.FAILED;
    }
    history.end(txn, outcome);
    if (outcome != Outcome.FAILED && !txn.writes.isEmpty()) {
      session().add(txn);
    }
    if (outcome == Outcome.UNKNOWN) {
      newSession();
    } else if (outcome == Outcome.COMMITTED) {
      unsynced.add(txn);
      if (sync) {
        markSynced();
      }
    }
    return outcome == Outcome.COMMITTED;
  }

  private void sync() {
    try {
      db.sync();
      markSynced();
    } catch (TxkvException e) {
      handle(e);
    }
  }

  private void markSynced() {
    unsynced.forEach(txn -> txn.synced = true);
    unsynced.clear();
  }

  /** Deals with a failure that faults can cause, and returns whether the call may have applied. */
  private boolean handle(TxkvException failure) {
    return switch (failure.code()) {
      case COMMIT_UNKNOWN, STORAGE_FAILED -> true;
      case CONDITION_FAILED, CONFLICT, UNAVAILABLE -> false;
      case LOST_UNSYNCED -> {
        db.acknowledgeLoss();
        unsynced.clear();
        yield false;
      }
      default -> throw failure;
    };
  }

  private Session session() {
    return sessions.get(sessions.size() - 1);
  }

  private void newSession() {
    sessions.add(new Session(name + "-session-" + sessions.size(), schema.marks));
  }

  private <T> T any(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
