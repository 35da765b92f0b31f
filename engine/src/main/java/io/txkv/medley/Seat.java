package io.txkv.medley;

import static java.util.Objects.requireNonNull;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * A place in the registry of attempts that have written flat words. A {@code long} cannot point at
 * a descriptor, so a token holds a seat's number and the number of a write made from that seat.
 *
 * <ol>
 *   <li>A seat's writes are numbered on from one attempt to the next, so a token that a late helper
 *       holds names no later write. The count has 41 bits.
 *   <li>An attempt uninstalls all its words before it leaves its seat. So a token that names no
 *       write is no longer in any word that can change.
 * </ol>
 *
 * <p>Seats are pooled rather than tied to threads, and taking one is lock-free.
 */
final class Seat {
  private static final int COUNT_BITS = 41;
  private static final long COUNT = (1L << COUNT_BITS) - 1;
  private static final int MOST_SEATS = 1 << 20;
  private static final int SEATS_TRIED = 8;
  private static final VarHandle HOLDER =
      Handles.find(MethodHandles.lookup(), "holder", Descriptor.class);
  private static final AtomicReference<Seat[]> ALL = new AtomicReference<>(grown(new Seat[0], 64));

  private final long number;
  private volatile @Nullable Descriptor holder;

  /** The number of the holder's first write. */
  private long firstWrite;

  @SuppressWarnings("unused") // Keeps the next seat off this one's cache line.
  private long pad1, pad2, pad3, pad4, pad5, pad6, pad7, pad8, pad9, pad10, pad11, pad12;

  private Seat(int number) {
    this.number = number;
  }

  /** Seats an attempt. A thread tends to get the same seat each time. */
  static Seat take(Descriptor descriptor) {
    int start = (int) Thread.currentThread().getId();
    while (true) {
      Seat[] all = requireNonNull(ALL.get());
      int tries = all.length < MOST_SEATS ? SEATS_TRIED : all.length;
      for (int i = 0; i < tries; i++) {
        Seat seat = all[(start + i) & (all.length - 1)];
        if (seat.holder == null && HOLDER.compareAndSet(seat, null, descriptor)) {
          return seat;
        }
      }
      if (all.length == MOST_SEATS) {
        throw new TransactionAborted(TransactionAborted.Reason.CONFLICT);
      }
      ALL.compareAndSet(all, grown(all, 2 * all.length));
    }
  }

  /** Returns the write that a token names, or null if its attempt has left. */
  static @Nullable FlatWrite writeOf(long token) {
    Descriptor holder =
        requireNonNull(ALL.get())[(int) (FlatWord.body(token) >>> COUNT_BITS)].holder;
    return holder == null ? null : holder.writeOf(token);
  }

  /** Returns how many writes after the one with {@code firstToken} came that with {@code token}. */
  static long distance(long firstToken, long token) {
    return (token - firstToken) & COUNT;
  }

  /** Returns the token of the holder's write at that place in its write set. */
  long token(int write) {
    return FlatWord.pending(number << COUNT_BITS | ((firstWrite + write) & COUNT));
  }

  void leave(int writes) {
    firstWrite += writes;
    HOLDER.setRelease(this, null);
  }

  private static Seat[] grown(Seat[] seats, int length) {
    Seat[] more = Arrays.copyOf(seats, length);
    for (int i = seats.length; i < length; i++) {
      more[i] = new Seat(i);
    }
    return more;
  }
}
