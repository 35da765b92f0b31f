package io.txkv.bench.engine;

import io.txkv.bench.harness.Place;
import io.txkv.bench.workload.Script;
import io.txkv.store.HostedStore;
import io.txkv.store.Op;
import io.txkv.store.Result;
import io.txkv.store.StoreStats;
import io.txkv.store.StructureType;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** A structure in a store. Each script goes to it as one list of operations, as in the server. */
final class Persistent implements Subject {
  private static final String NAME = "m";

  private final HostedStore store;
  private final boolean isQueue;
  private volatile boolean syncEach;

  Persistent(Place place, StructureType type) throws IOException {
    this.store = place.open();
    this.isQueue = type == StructureType.QUEUE;
    store.execute(List.of(new Op.Create(NAME, type)));
  }

  @Override
  public int run(Script script) {
    List<Op> ops = new ArrayList<>(script.length());
    for (int op = 0; op < script.length(); op++) {
      ops.add(isQueue ? queueOp(script, op) : mapOp(script, op));
    }
    List<Result> results = store.execute(ops);
    int growth = 0;
    boolean wrote = false;
    for (int op = 0; op < script.length(); op++) {
      int change = change(script, op, results.get(op));
      growth += change;
      wrote |= change != 0;
    }
    if (syncEach && wrote) {
      store.sync();
    }
    return growth;
  }

  @Override
  public long size() {
    return store.structures().get(0).size();
  }

  @Override
  public String medium() {
    StoreStats stats = store.stats();
    return Place.describe(stats.medium(), stats.emulated());
  }

  @Override
  public long cleanedSegments() {
    return store.stats().activity().cleanedSegments();
  }

  @Override
  public void syncEachCommit() {
    syncEach = true;
  }

  @Override
  public void sync() {
    store.sync();
  }

  private int change(Script script, int op, Result result) {
    byte[] value = result.value();
    return switch (script.kind(op)) {
      case GET -> {
        if (value != null && !isQueue) {
          script.checkRead(op, value);
        }
        yield 0;
      }
      case INSERT -> result.applied() ? 1 : 0;
      case REMOVE -> (isQueue ? value != null : result.applied()) ? -1 : 0;
    };
  }

  private static Op mapOp(Script script, int op) {
    byte[] key = Script.bytes(script.key(op));
    return switch (script.kind(op)) {
      case GET -> new Op.Get(NAME, key);
      case INSERT -> new Op.Insert(NAME, key, value(script, op), Op.Expiry.NEVER);
      case REMOVE -> new Op.Remove(NAME, key, false);
    };
  }

  private static Op queueOp(Script script, int op) {
    return switch (script.kind(op)) {
      case GET -> new Op.Peek(NAME, 0, Op.Check.NONE);
      case INSERT -> new Op.Enqueue(NAME, value(script, op), 0);
      case REMOVE -> new Op.Dequeue(NAME, false, 0);
    };
  }

  private static Op.Source value(Script script, int op) {
    return Op.Source.of(Script.bytes(script.value(op)));
  }
}
