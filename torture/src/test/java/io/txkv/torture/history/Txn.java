package io.txkv.torture.history;

import java.util.ArrayList;
import java.util.List;

/**
 * One transaction as its client saw it. Every object passes through a chain of versions, each named
 * by the id of its writer, and every write learns which version it replaced.
 */
final class Txn {
  /** The version that every object starts with. */
  static final int INITIAL = 0;

  enum Outcome {
    COMMITTED,
    FAILED,
    UNKNOWN
  }

  /** The transaction found that {@code version} was the current one of {@code object}. */
  record Read(String object, int version) {}

  /** A list or a queue showed that {@code later} came straight after {@code earlier}. */
  record Succession(String object, int earlier, int later) {}

  final int id;
  final List<Read> reads = new ArrayList<>(2);
  final List<String> writes = new ArrayList<>(0);
  final List<Succession> successions = new ArrayList<>(0);
  final long startTick;

  /** The server's lives, counted by crashes, in which it began and ended. */
  final int firstLife;

  int lastLife;
  long endTick = Long.MAX_VALUE;
  Outcome outcome = Outcome.UNKNOWN;
  boolean missedOwnWrite;

  /** Whether a successful sync vouched for it. */
  boolean synced;

  /** Whether it writes, and the store held its mark at the end. */
  boolean survived;

  Txn(int id, long startTick, int firstLife) {
    this.id = id;
    this.startTick = startTick;
    this.firstLife = firstLife;
  }

  Txn read(String object, int version) {
    if (writes.contains(object)) {
      missedOwnWrite |= version != id;
    } else {
      reads.add(new Read(object, version));
    }
    return this;
  }

  Txn write(String object) {
    if (!writes.contains(object)) {
      writes.add(object);
    }
    return this;
  }

  Txn sawSuccession(String object, int earlier, int later) {
    if (later != id) {
      successions.add(new Succession(object, earlier, later));
    }
    return this;
  }

  /** Forgets an attempt that is going to be repeated. */
  void reset() {
    reads.clear();
    writes.clear();
    successions.clear();
    missedOwnWrite = false;
  }

  @Override
  public String toString() {
    return "T%d (%s%s%s, ticks %d to %d, lives %d to %d) read %s, wrote %s"
        .formatted(
            id,
            outcome,
            synced ? ", synced" : "",
            writes.isEmpty() || survived ? "" : ", gone",
            startTick,
            endTick,
            firstLife,
            lastLife,
            reads.stream().map(read -> read.object() + "@T" + read.version()).toList(),
            writes);
  }
}
