package io.txkv.torture.history;

import io.txkv.torture.history.Txn.Outcome;
import io.txkv.torture.history.Txn.Read;
import io.txkv.torture.history.Txn.Succession;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Checks that a history is strictly serializable, except that each crash may undo a suffix of the
 * serial order in which nothing was synced.
 *
 * <p>An edge from A to B says that A must come first, and the history is sound if there is no
 * cycle. Real time would need an edge for nearly every pair, so each end of a transaction is a node
 * in a chain instead. Each life of the server has one more node, its cut, which follows the writers
 * that survived and precedes all that the crash undid: the writers that are gone, and their
 * readers.
 *
 * <p>A transaction that was under way during a crash may belong to either life. It gets only the
 * edges that hold for both.
 */
final class Checker {
  private enum Order {
    WROTE("wrote what the next saw"),
    OVERWRITTEN("read what the next overwrote"),
    ENDED("ended before the next began"),
    SURVIVED("survived a crash that undid the next");

    final String words;

    Order(String words) {
      this.words = words;
    }
  }

  private final List<Txn> all;
  private final int crashes;

  /** The transactions known to have committed. Only what they saw counts. */
  private final List<Txn> committed;

  private final Map<Read, List<Txn>> overwriters = new HashMap<>();
  private final BitSet undone = new BitSet();
  private final Graph<Order> graph;
  private final int firstEndNode;
  private final int firstCutNode;

  private Checker(History history) {
    all = history.transactions();
    crashes = history.crashes();
    committed = all.stream().filter(t -> t.outcome == Outcome.COMMITTED || t.survived).toList();
    firstEndNode = all.size() + 1;
    firstCutNode = firstEndNode + committed.size();
    graph = new Graph<>(firstCutNode + crashes + 1);
  }

  /** Throws an {@link AssertionError} that describes an anomaly, if there is one. */
  static Verdict check(History history) {
    return new Checker(history).check();
  }

  private Verdict check() {
    committed.forEach(this::indexWrites);
    committed.forEach(this::orderByData);
    committed.forEach(this::orderByCrash);
    orderByRealTime();
    List<Graph.Edge<Order>> cycle = graph.findCycle();
    if (!cycle.isEmpty()) {
      throw new AssertionError(describe(cycle));
    }
    int unknown = (int) all.stream().filter(txn -> txn.outcome == Outcome.UNKNOWN).count();
    return new Verdict(committed.size(), undone.cardinality(), unknown);
  }

  private void indexWrites(Txn txn) {
    require(!txn.missedOwnWrite, "a read missed its transaction's own write", txn);
    require(txn.outcome != Outcome.FAILED, "a failed transaction took effect", txn);
    undone.set(txn.id, !txn.writes.isEmpty() && !txn.survived);
    for (String object : txn.writes) {
      List<Txn> rivals =
          overwriters.computeIfAbsent(replacedBy(txn, object), read -> new ArrayList<>(1));
      for (Txn rival : rivals) {
        require(!(rival.survived && txn.survived), "lost update", rival, txn);
      }
      rivals.add(txn);
    }
  }

  private static Read replacedBy(Txn writer, String object) {
    for (Read read : writer.reads) {
      if (read.object().equals(object)) {
        return read;
      }
    }
    throw new IllegalArgumentException("a write must know what it replaced: " + writer);
  }

  private void orderByData(Txn txn) {
    for (Read read : txn.reads) {
      if (read.version() != Txn.INITIAL) {
        orderAfterWriter(txn, read.object(), read.version());
      }
      for (Txn overwriter : overwriters.getOrDefault(read, List.of())) {
        // A crash that undoes the overwriter makes the version current again.
        if (overwriter != txn && (overwriter.survived || txn.lastLife <= overwriter.firstLife)) {
          graph.add(txn.id, overwriter.id, Order.OVERWRITTEN);
        }
      }
    }
    for (Succession seen : txn.successions) {
      Txn writer = orderAfterWriter(txn, seen.object(), seen.later());
      if (writer.outcome == Outcome.COMMITTED || writer.survived) {
        boolean inOrder = replacedBy(writer, seen.object()).version() == seen.earlier();
        require(inOrder, "elements out of order", seen, txn, writer);
      }
    }
  }

  private Txn orderAfterWriter(Txn reader, String object, int version) {
    boolean exists = version > 0 && version <= all.size() && version != reader.id;
    require(exists && all.get(version - 1).writes.contains(object), "nobody wrote that", reader);
    Txn writer = all.get(version - 1);
    require(writer.outcome != Outcome.FAILED, "read of a failed transaction", writer, reader);
    if (!writer.survived) {
      boolean sameLife = reader.firstLife <= writer.lastLife;
      require(sameLife && !reader.survived, "part of a lost transaction remains", writer, reader);
      undone.set(reader.id);
    }
    graph.add(writer.id, reader.id, Order.WROTE);
    return writer;
  }

  private void orderByCrash(Txn txn) {
    boolean lifeIsKnown = txn.firstLife == txn.lastLife;
    if (undone.get(txn.id)) {
      require(!txn.synced, "a synced transaction was lost", txn);
      require(txn.firstLife < crashes, "a transaction was lost without a crash", txn);
      if (lifeIsKnown) {
        graph.add(firstCutNode + txn.firstLife, txn.id, Order.SURVIVED);
      }
    } else if (txn.survived && lifeIsKnown) {
      graph.add(txn.id, firstCutNode + txn.firstLife, Order.SURVIVED);
    }
  }

  private void orderByRealTime() {
    List<Txn> byEnd = committed.stream().sorted(Comparator.comparingLong(t -> t.endTick)).toList();
    long[] endTicks = byEnd.stream().mapToLong(txn -> txn.endTick).toArray();
    for (int i = 0; i < byEnd.size(); i++) {
      graph.add(byEnd.get(i).id, firstEndNode + i, Order.ENDED);
      if (i > 0) {
        graph.add(firstEndNode + i - 1, firstEndNode + i, Order.ENDED);
      }
    }
    for (Txn txn : all) {
      int endedBefore = -Arrays.binarySearch(endTicks, txn.startTick) - 1; // no tick repeats
      if (endedBefore > 0) {
        graph.add(firstEndNode + endedBefore - 1, txn.id, Order.ENDED);
      }
    }
  }

  private String describe(List<Graph.Edge<Order>> cycle) {
    List<Order> orders = cycle.stream().map(Graph.Edge::label).toList();
    StringBuilder text = new StringBuilder();
    if (orders.contains(Order.SURVIVED)) {
      text.append("a crash undid more or less than a suffix");
    } else if (orders.contains(Order.ENDED)) {
      text.append("stale read, or another breach of real-time order");
    } else {
      text.append(orders.contains(Order.WROTE) ? "not serializable" : "write skew");
    }
    for (Graph.Edge<Order> edge : cycle) {
      if (edge.from() < firstEndNode) {
        text.append("\n  ").append(all.get(edge.from() - 1));
        text.append("\n    ").append(edge.label().words);
      }
    }
    return text.toString();
  }

  private static void require(boolean holds, String anomaly, Object... evidence) {
    if (!holds) {
      StringBuilder text = new StringBuilder(anomaly);
      Arrays.stream(evidence).forEach(each -> text.append("\n  ").append(each));
      throw new AssertionError(text.toString());
    }
  }
}
