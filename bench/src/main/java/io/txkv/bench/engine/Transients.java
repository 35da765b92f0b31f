package io.txkv.bench.engine;

import io.txkv.bench.workload.Script;
import io.txkv.medley.Transaction;
import io.txkv.medley.TxManager;
import io.txkv.store.StructureType;
import io.txkv.structures.FraserSkipList;
import io.txkv.structures.KeyOrder;
import io.txkv.structures.MichaelHashMap;
import io.txkv.structures.MichaelScottQueue;
import io.txkv.structures.NatarajanMittalTree;
import io.txkv.structures.RotatingSkipList;
import io.txkv.structures.TxMap;
import java.util.concurrent.atomic.LongAdder;

/** Medley's structures on the heap, with the baselines' boxed keys and values. */
final class Transients {
  private Transients() {}

  /** A structure that can run a script in a transaction, or in none. */
  private interface Body {
    int run(Transaction tx, Script script);

    long size();
  }

  static Subject withTransactions(StructureType type) {
    return new Transactional(new TxManager(), body(type));
  }

  static Subject withoutTransactions(StructureType type) {
    return new Bare(body(type));
  }

  private static Body body(StructureType type) {
    return switch (type) {
      case HASH, MICHAEL_HASH -> new OfMap(new MichaelHashMap<>());
      case BTREE -> throw new IllegalArgumentException("a btree exists only in a store");
      case SKIPLIST -> new OfMap(new FraserSkipList<>(KeyOrder.LONGS));
      case ROTATING_SKIPLIST -> new OfMap(new RotatingSkipList<>(KeyOrder.LONGS));
      case BST -> new OfMap(new NatarajanMittalTree<>(KeyOrder.LONGS));
      case QUEUE -> new OfQueue(new MichaelScottQueue<>());
    };
  }

  private record Transactional(TxManager manager, Body body) implements Subject {
    @Override
    public int run(Script script) {
      return manager.transact(tx -> body.run(tx, script));
    }

    @Override
    public long size() {
      return body.size();
    }
  }

  private record Bare(Body body) implements Subject {
    @Override
    public int run(Script script) {
      return body.run(Transaction.none(), script);
    }

    @Override
    public long size() {
      return body.size();
    }
  }

  private record OfMap(TxMap<Long, Long> map) implements Body {
    @Override
    public int run(Transaction tx, Script script) {
      int growth = 0;
      for (int op = 0; op < script.length(); op++) {
        Long key = script.key(op);
        switch (script.kind(op)) {
          case GET -> script.checkFound(op, map.get(tx, key));
          case INSERT -> growth += map.insert(tx, key, script.value(op)) == null ? 1 : 0;
          case REMOVE -> growth -= map.remove(tx, key) == null ? 0 : 1;
        }
      }
      return growth;
    }

    @Override
    public long size() {
      LongAdder count = new LongAdder();
      map.forEachValue(value -> count.increment());
      return count.sum();
    }
  }

  private record OfQueue(MichaelScottQueue<Long> queue) implements Body {
    @Override
    public int run(Transaction tx, Script script) {
      int growth = 0;
      for (int op = 0; op < script.length(); op++) {
        switch (script.kind(op)) {
          case GET -> queue.peek(tx);
          case INSERT -> {
            queue.enqueue(tx, script.value(op));
            growth++;
          }
          case REMOVE -> growth -= queue.dequeue(tx) == null ? 0 : 1;
        }
      }
      return growth;
    }

    @Override
    public long size() {
      return queue.size();
    }
  }
}
