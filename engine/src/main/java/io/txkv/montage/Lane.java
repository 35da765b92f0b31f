package io.txkv.montage;

import io.txkv.medley.Descriptor;
import io.txkv.medley.TransactionAborted;
import io.txkv.pmem.MappingFault;
import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;
import org.jspecify.annotations.Nullable;

/**
 * An open end of the log: a chain of segments that one holder at a time appends to. A committer
 * holds a lane from drawing its version until its attempt is decided.
 *
 * <ol>
 *   <li>Up to the end of the last committed {@link Append} there are only committed records, in the
 *       order of their versions. An aborted attempt rewinds to there.
 *   <li>An attempt announces its append and then finds the epoch unchanged, so the advancer that
 *       closes its epoch is certain to see it.
 *   <li>An attempt that finds the epoch changed aborts rather than announce again. The advancer may
 *       hold the first append, and would take it for committed if the attempt went on to commit.
 *   <li>A holder that stops keeps only this lane and its segment from others.
 * </ol>
 */
final class Lane {
  private static final int FIRST_BUFFER_BYTES = 16 << 10;
  private static final AtomicIntegerFieldUpdater<Lane> HELD =
      AtomicIntegerFieldUpdater.newUpdater(Lane.class, "held");

  /** Gives a lane its next segment, or throws {@link OutOfSegments}. */
  interface Supply {
    Segment takeSegment();
  }

  /** Tells the lanes of one log apart. */
  final int number;

  private volatile int held;
  private final Space space;
  private final Health health;
  private final int partBytes;
  private volatile @Nullable Append latest;

  /** Where the advancer starts to follow the lane's segments. */
  @Nullable Segment first;

  // Owned by the advancer.
  @Nullable Append flushed;

  // Owned by the holder.
  private byte[] buffer = new byte[FIRST_BUFFER_BYTES];
  private int bufferedBytes;
  private @Nullable Append committed;
  private int committedRemovalBytes;
  private @Nullable Segment segment;
  private int position;
  private int limit;

  @SuppressWarnings("unused") // Keeps the next lane off this one's cache lines.
  private @Nullable
  Object pad1,
      pad2,
      pad3,
      pad4,
      pad5,
      pad6,
      pad7,
      pad8,
      pad9,
      pad10,
      pad11,
      pad12,
      pad13,
      pad14,
      pad15,
      pad16;

  Lane(int number, Space space, Health health, int partBytes) {
    this.number = number;
    this.health = health;
    this.space = space;
    this.partBytes = partBytes;
  }

  boolean tryHold() {
    return held == 0 && HELD.compareAndSet(this, 0, 1);
  }

  void release() {
    HELD.lazySet(this, 0);
  }

  @Nullable Append latest() {
    return latest;
  }

  /**
   * Stamps an attempt with its epoch and version, or with {@code givenVersion} unless that is 0.
   */
  Append announce(Descriptor descriptor, EpochClock clock, long givenVersion) {
    long before = clock.epoch();
    long ticket = clock.draw();
    long version = givenVersion != 0 ? givenVersion : EpochClock.versionOf(ticket);
    Append append = new Append(descriptor, EpochClock.epochOf(ticket, before), version, committed);
    latest = append;
    if (clock.epoch() != before) {
      throw new TransactionAborted(TransactionAborted.Reason.CONFLICT);
    }
    return append;
  }

  /** Appends a draft, in parts if it is long, and tells it where it lies. */
  void write(Draft draft, long version, Supply supply) {
    int overheadBytes = Records.headerBytes(draft.flags) + draft.key.length;
    int part = 0;
    do {
      int valueStart = part * partBytes;
      int valueBytes = Math.min(partBytes, draft.value.length - valueStart);
      Segment into = makeRoom(overheadBytes + valueBytes, supply);
      Records.encode(buffer, bufferedBytes, draft, version, part, valueStart, valueBytes);
      draft.place(part, finishRecord(into, draft.flags, version, overheadBytes + valueBytes));
    } while ((long) ++part * partBytes < draft.value.length);
  }

  /** Appends a copy of a record whose checksum has been verified, and returns its address. */
  long copy(RecordView record, Supply supply) {
    Segment into = makeRoom(record.lengthBytes(), supply);
    record.copyRecord(buffer, bufferedBytes);
    int flags = record.flags() | Records.COPY;
    buffer[bufferedBytes + Records.FLAGS_OFFSET] = (byte) flags;
    return finishRecord(into, flags, record.version(), record.lengthBytes());
  }

  /** Moves what is buffered into the medium, and notes in {@code append} where it ends. */
  void finish(Append append) {
    drain();
    append.endSegment = segment;
    append.endPosition = position;
  }

  /** Keeps a finished append whose attempt committed. */
  void keep(Append append) {
    Append earlier = append.earlier;
    if (earlier != null && earlier.epoch == append.epoch) {
      append.earlier = earlier.earlier;
    }
    committed = append;
    committedRemovalBytes = segment == null ? 0 : segment.removalBytes;
  }

  /** Publishes what was written outside any attempt, to become durable with that epoch. */
  void publish(long epoch, long version) {
    Append append = new Append(null, epoch, version, committed);
    finish(append);
    append.closesSegment = position == limit;
    latest = append;
    keep(append);
  }

  /** Forgets all since the last append that was kept, and returns the segments taken for it. */
  void rewind() {
    Append last = committed;
    Segment kept = last == null ? null : last.endSegment;
    for (Segment taken = kept == null ? first : kept.next; taken != null; taken = taken.next) {
      space.free(taken);
    }
    bufferedBytes = 0;
    segment = kept;
    if (last == null || kept == null) {
      first = null;
      position = 0;
      limit = 0;
    } else {
      kept.next = null;
      kept.removalBytes = committedRemovalBytes;
      position = last.endPosition;
      limit = last.closesSegment ? position : kept.capacityBytes();
    }
  }

  /** Ends the open segment early, if there is one, so that the cleaner can have it. */
  void closeSegment() {
    Append last = committed;
    if (segment != null && last != null && !last.closesSegment) {
      segment.closedEarly = true;
      limit = position;
      publish(last.epoch, last.version);
    }
  }

  /** Returns whether {@code candidate} is the segment that this lane would append to. */
  boolean isOpenOn(Segment candidate) {
    return segment == candidate;
  }

  private Segment makeRoom(int recordBytes, Supply supply) {
    Segment into = segment;
    if (into == null || recordBytes > limit - position) {
      into = openNextSegment(supply);
      if (recordBytes > limit) {
        throw new IllegalArgumentException("a record is longer than a segment");
      }
    }
    if (recordBytes > buffer.length - bufferedBytes) {
      drain();
      if (recordBytes > buffer.length) {
        buffer = new byte[2 * Integer.highestOneBit(recordBytes)];
      }
    }
    return into;
  }

  private Segment openNextSegment(Supply supply) {
    Segment fresh = supply.takeSegment();
    drain();
    Segment full = segment;
    if (full == null) {
      first = fresh;
    } else {
      full.writtenBytes = position;
      full.next = fresh;
      // Touching pages dirties them, which pays only if they will be filled before the next
      // barrier.
      if (full.durableBytes == 0) {
        fresh.pool.region.prepare(fresh.start, fresh.capacityBytes());
      }
    }
    segment = fresh;
    position = 0;
    limit = fresh.capacityBytes();
    return fresh;
  }

  private long finishRecord(Segment into, int flags, long version, int recordBytes) {
    int checksum = Records.checksum(buffer, bufferedBytes, recordBytes, into.salt(position));
    Records.INT.set(buffer, bufferedBytes, checksum);
    into.noteRecord(flags, version, recordBytes);
    long address = into.address(position);
    bufferedBytes += recordBytes;
    position += recordBytes;
    return address;
  }

  /** Moves what is buffered into the medium. */
  void drain() {
    if (bufferedBytes > 0 && segment != null) {
      int offset = segment.start + position - bufferedBytes;
      try {
        segment.pool.region.put(offset, buffer, 0, bufferedBytes);
      } catch (MappingFault fault) {
        throw health.fail(fault);
      }
      bufferedBytes = 0;
    }
  }
}
