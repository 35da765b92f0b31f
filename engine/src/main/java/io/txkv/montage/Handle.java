package io.txkv.montage;

import io.txkv.index.Location;
import io.txkv.medley.TransactionAborted;
import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import org.jspecify.annotations.Nullable;

/**
 * An object that holds a record's address, where no flat word does: in the paper's linked
 * structures, and for the later parts of a long value.
 *
 * <ol>
 *   <li>Until its transaction appends the record it has a draft, and only that one can reach it.
 *   <li>From then on the cleaner may move the record, by a CAS of the address.
 *   <li>Whoever committed its replacement or removal sets the address's DEAD bit. That ends the
 *       moves, so its bytes are counted dead in exactly one segment.
 * </ol>
 */
public final class Handle implements Location {
  private static final long DEAD = Long.MIN_VALUE;
  private static final AtomicLongFieldUpdater<Handle> ADDRESS =
      AtomicLongFieldUpdater.newUpdater(Handle.class, "address");

  private volatile long address;
  private @Nullable Payload draft;

  /** Creates the handle of a record that is in the log. */
  public Handle(long address) {
    ADDRESS.lazySet(this, address);
  }

  /** Returns the handle of a draft, which learns its address when that is appended. */
  public static Handle of(Payload draft) {
    Handle handle = new Handle(0);
    handle.draft = draft;
    draft.handle = handle;
    return handle;
  }

  public long address() {
    return address & ~DEAD;
  }

  /** Returns this, or null if the record has died or is not at {@code expected}. */
  public @Nullable Location ifAt(long expected) {
    return address == expected ? this : null;
  }

  /**
   * Returns the payload that this stands for.
   *
   * @throws TransactionAborted if it has been replaced, and its segment freed
   */
  public Payload load(Payloads payloads) {
    Payload payload = draft != null ? draft : payloads.withParts(read(payloads));
    if (payload == null) {
      throw new TransactionAborted(TransactionAborted.Reason.READ_CHANGED);
    }
    payload.handle = this;
    return payload;
  }

  @Override
  public boolean move(long from, long to) {
    return ADDRESS.compareAndSet(this, from, to);
  }

  /** Reads the record wherever it has been moved to, or returns null if it is gone. */
  @Nullable StoredPayload read(Payloads payloads) {
    while (true) {
      long at = address();
      StoredPayload found = payloads.readRecord(at);
      if (found != null || address() == at) {
        return found;
      }
    }
  }

  void place(long at) {
    draft = null;
    ADDRESS.lazySet(this, at);
  }

  /** Ends the moves, and returns the last address. */
  long retire() {
    return ADDRESS.getAndUpdate(this, at -> at | DEAD) & ~DEAD;
  }
}
