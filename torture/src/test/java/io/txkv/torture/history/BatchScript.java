package io.txkv.torture.history;

import io.txkv.client.Batch;
import io.txkv.client.Entry;
import io.txkv.client.Page;
import io.txkv.client.Result;
import io.txkv.torture.history.Schema.IdList;
import io.txkv.torture.history.Schema.Line;
import io.txkv.torture.history.Schema.Register;
import io.txkv.torture.history.Schema.Slots;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Builds a batch, and turns its results into what the transaction saw. */
final class BatchScript {
  private final Batch batch;
  private final Txn txn;
  private final Session session;
  private final List<Runnable> observations = new ArrayList<>();

  BatchScript(Batch batch, Txn txn, Session session) {
    this.batch = batch;
    this.txn = txn;
    this.session = session;
  }

  void read(Register register) {
    Result<Optional<Long>> value = batch.get(register.map(), register.name());
    observations.add(() -> txn.read(register.name(), idOf(value.get())));
  }

  void write(Register register) {
    Result<Optional<Long>> old = batch.getAndPut(register.map(), register.name(), (long) txn.id);
    if (!txn.writes.contains(register.name())) {
      session.note(batch, txn.writes.size(), old);
      txn.write(register.name());
    }
    observations.add(() -> txn.read(register.name(), idOf(old.get())).write(register.name()));
  }

  void read(IdList list) {
    Result<Optional<String>> value = batch.get(list.map(), list.name());
    observations.add(() -> list.observe(txn, value.get().orElse("-1")));
  }

  void scan(Slots slots, int from, int to, boolean reverse) {
    var range = Slots.range(from, to);
    Result<Page<String, Long>> page = batch.scan(slots.map(), reverse ? range.reverse() : range);
    observations.add(
        () -> slots.observe(txn, from, to, page.get().entries().stream().map(Entry::key).toList()));
  }

  void enqueue(Line line) {
    write(line.tail());
    batch.enqueue(line.queue(), (long) txn.id);
  }

  /** Fails the batch if the queue is empty. */
  void dequeue(Line line) {
    write(line.head());
    Result<Optional<Long>> last = batch.get(line.taken().map(), line.taken().name());
    Result<Long> item = batch.dequeueRequired(line.queue());
    batch.putFrom(line.taken().map(), line.taken().name(), item);
    observations.add(() -> observeFront(txn, line, last.get(), Optional.of(item.get())));
  }

  void peek(Line line) {
    read(line.head());
    Result<Optional<Long>> last = batch.get(line.taken().map(), line.taken().name());
    Result<Optional<Long>> item = batch.peek(line.queue());
    observations.add(() -> observeFront(txn, line, last.get(), item.get()));
  }

  /** Commits. Until then the transaction knows only which objects it writes. */
  void commit() {
    batch.commit();
    txn.reset();
    observations.forEach(Runnable::run);
  }

  /** The front item follows the one taken last. If there is none, that one is still the tail. */
  static void observeFront(Txn txn, Line line, Optional<Long> taken, Optional<Long> front) {
    if (front.isPresent()) {
      txn.sawSuccession(line.tail().name(), idOf(taken), idOf(front));
    } else {
      txn.read(line.tail().name(), idOf(taken));
    }
  }

  /** No object is ever absent, so an absent one has a version that nobody wrote. */
  static int idOf(Optional<Long> value) {
    return value.orElse(-1L).intValue();
  }
}
