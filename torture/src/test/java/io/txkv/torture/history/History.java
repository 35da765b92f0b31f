package io.txkv.torture.history;

import java.util.ArrayList;
import java.util.List;

/** Transactions and crashes on one logical clock. It is thread-safe. */
final class History {
  private final List<Txn> transactions = new ArrayList<>();
  private long tick;
  private int crashes;

  /** Call before the first request is sent. Ids count from 1. */
  synchronized Txn begin() {
    Txn txn = new Txn(transactions.size() + 1, ++tick, crashes);
    transactions.add(txn);
    return txn;
  }

  /** Call after the last reply. A transaction of unknown outcome may yet commit. */
  synchronized void end(Txn txn, Txn.Outcome outcome) {
    txn.outcome = outcome;
    txn.lastLife = crashes;
    if (outcome != Txn.Outcome.UNKNOWN) {
      txn.endTick = ++tick;
    }
  }

  /** Notes that the transaction's writes are in the store, and so that it is over. */
  synchronized void foundInStore(Txn txn) {
    txn.survived = true;
    txn.endTick = Math.min(txn.endTick, ++tick);
  }

  /** Call after the server has died and before it starts again. */
  synchronized void crashed() {
    crashes++;
  }

  synchronized int crashes() {
    return crashes;
  }

  synchronized List<Txn> transactions() {
    return List.copyOf(transactions);
  }
}
