package io.txkv.store;

import static io.txkv.store.TestStore.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.txkv.medley.CommitHook;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.SplittableRandom;
import java.util.TreeMap;

/**
 * Drives a store and a model through the same seeded history: transactions over every kind of
 * structure, failed ones, drops, expiry, advances, syncs, cleaning and shrinking. It remembers the
 * model at the end of each epoch.
 */
final class RandomHistory {
  private static final StructureType[] TYPES = StructureType.values();
  private static final String SIDE_MAP = "side";

  private final SplittableRandom random;
  private final NavigableMap<Long, StoreModel> byEpoch = new TreeMap<>();
  private TestStore subject;
  private StoreModel model;
  private boolean nestOnce;
  private int serial;

  RandomHistory(long seed) {
    random = new SplittableRandom(seed);
  }

  /** Keeps the store small enough that it must both grow and clean. */
  void tune(StoreOptions.Builder options) {
    options.maxSizeBytes = 200 << 10;
    options.stepObserver = this::reached;
  }

  /** Goes on with a store that holds what {@code state} does. */
  void adopt(TestStore store, StoreModel state) {
    subject = store;
    model = state;
    byEpoch.clear();
    byEpoch.put(0L, state);
  }

  TestStore subject() {
    return subject;
  }

  StoreModel model() {
    return model;
  }

  StoreModel atEndOf(long epoch) {
    return byEpoch.floorEntry(epoch).getValue();
  }

  void step() {
    int choice = random.nextInt(100);
    if (choice < 62) {
      transact();
    } else if (choice < 72) {
      subject.log.advance();
    } else if (choice < 84) {
      subject.store.sync();
    } else if (choice == 84 && random.nextInt(3) == 0) {
      subject.store.compact().join();
    } else if (choice < 91) {
      subject.log.clean();
    } else if (choice < 95) {
      subject.log.manageSpace();
    } else {
      subject.wallClockMillis.addAndGet(random.nextInt(40));
      subject.reap();
    }
  }

  private void transact() {
    StoreModel next = model.copy();
    List<Op> ops = new ArrayList<>();
    for (int count = 1 + random.nextInt(6); count > 0; count--) {
      addOp(ops, next);
    }
    if (random.nextInt(12) == 0) {
      ops.add(new Op.RequireAbsent("hash", bytes("never written"), false));
      assertThat(catchThrowableOfType(StoreException.class, () -> subject.store.execute(ops)))
          .extracting(StoreException::code)
          .isEqualTo(StoreException.Code.CONDITION_FAILED);
      return;
    }
    nestOnce = random.nextInt(6) == 0;
    commit(ops);
    nestOnce = false;
  }

  /**
   * Between one commit's append and its decision, does what other threads might: a commit, which
   * takes a second lane, or advances, which may abort the attempt and make it rewind.
   */
  private void reached(CommitHook.Step step) {
    if (step == CommitHook.Step.PREPARED && nestOnce) {
      nestOnce = false;
      if (model.has(SIDE_MAP) && random.nextBoolean()) {
        commit(List.of(TestStore.put(SIDE_MAP, "k" + random.nextInt(4), value())));
      } else {
        subject.log.advance();
        subject.log.advance();
      }
    }
  }

  private void commit(List<Op> ops) {
    Outcome outcome = subject.store.attempt(Batch.of(ops));
    while (outcome instanceof Outcome.NeedsRoom needs) {
      if (needs.room().isCompletedExceptionally()) {
        return; // A nested commit can be starved by the one that it interrupts.
      }
      outcome = subject.store.attempt(Batch.of(ops));
    }
    assertThat(outcome).isInstanceOf(Outcome.Committed.class);
    long epoch = ((Outcome.Committed) outcome).epoch();
    // A nested commit may have come first although its epoch is later. The two share no key.
    byEpoch.putIfAbsent(epoch, atEndOf(epoch));
    byEpoch.tailMap(epoch, true).replaceAll((unused, before) -> applied(before, ops));
    model = byEpoch.lastEntry().getValue();
  }

  private StoreModel applied(StoreModel before, List<Op> ops) {
    StoreModel after = before.copy();
    ops.forEach(op -> after.apply(op, subject.wallClockMillis.get()));
    return after;
  }

  private void addOp(List<Op> ops, StoreModel next) {
    StructureType type = TYPES[random.nextInt(TYPES.length)];
    String name = type.label();
    String key =
        random.nextInt(20) == 0 ? "" : "k\u00e9y-".repeat(random.nextInt(3)) + random.nextInt(5);
    int choice = random.nextInt(100);
    List<Op> added = new ArrayList<>();
    if (!next.has(SIDE_MAP)) {
      added.add(new Op.Create(SIDE_MAP, StructureType.HASH));
    }
    if (!next.has(name)) {
      added.add(new Op.Create(name, type));
    }
    if (choice < 2) {
      added.add(new Op.Drop(name));
    } else if (type == StructureType.QUEUE) {
      added.add(choice < 52 ? TestStore.enqueue(name, value()) : TestStore.dequeue(name));
    } else if (choice < 50) {
      added.add(TestStore.put(name, key, value(), choice < 12 ? 1 + random.nextInt(60) : 0));
    } else {
      added.add(choice < 65 ? TestStore.insert(name, key, value()) : TestStore.remove(name, key));
    }
    added.forEach(op -> next.apply(op, subject.wallClockMillis.get()));
    ops.addAll(added);
  }

  /** Returns a value like no other, now and then one of several parts or segments. */
  private String value() {
    int choice = random.nextInt(100);
    int length = choice < 2 ? random.nextInt(3000) : random.nextInt(choice < 15 ? 600 : 40);
    String tag = ++serial + "\u00ff";
    return tag.repeat(length / tag.length());
  }
}
