package io.txkv.montage;

import io.txkv.medley.Reclaimer;
import java.io.ByteArrayOutputStream;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.function.LongSupplier;

/**
 * Reads the durable transactions after some version, in commit order, for one thread at a time.
 *
 * <p>A segment's original records are in the order of their versions, so this is a merge of the
 * segments. A transaction that runs on into further segments is in the order of their generations.
 */
public final class LogReader implements AutoCloseable {
  /** Receives what a reader finds. */
  public interface Listener {
    /** Returns whether the payload or removal that starts with this record is of interest. */
    boolean wants(RecordView record);

    /** Receives a wanted payload or removal, with its whole value. */
    void found(RecordView lastRecord, byte[] value);
  }

  /** How far a segment has been read. */
  private static final class Cursor {
    final Segment segment;
    int position;
    long version;

    Cursor(Segment segment) {
      this.segment = segment;
    }
  }

  private static final Comparator<Cursor> COMMIT_ORDER =
      Comparator.<Cursor>comparingLong(cursor -> cursor.version)
          .thenComparingLong(cursor -> cursor.segment.generation);

  private final Pools pools;
  private final History history;
  private final LongSupplier durableVersion;
  private final Guards guards;
  private final Health health;
  private final RecordView record = new RecordView(0);
  private ByteArrayOutputStream parts = new ByteArrayOutputStream();
  private Map<Segment, Cursor> cursors = new HashMap<>();
  private volatile long position;

  /** Set once a segment has been freed with transactions in it that had yet to be read. */
  private boolean overtaken;

  LogReader(
      Pools pools,
      History history,
      LongSupplier durableVersion,
      Guards guards,
      Health health,
      long afterVersion) {
    this.pools = pools;
    this.history = history;
    this.durableVersion = durableVersion;
    this.guards = guards;
    this.health = health;
    this.position = afterVersion;
    history.add(this);
  }

  /** Returns the version up to which all has been read. */
  public long position() {
    return position;
  }

  public boolean isCaughtUp() {
    return position >= durableVersion.getAsLong();
  }

  /** Reads whole transactions, about {@code maxBytes} of them; or false if they are gone. */
  public boolean read(int maxBytes, Listener listener) {
    Reclaimer.Guard guard = guards.open();
    try (guard) {
      long durable = durableVersion.getAsLong();
      PriorityQueue<Cursor> merge = openCursors();
      // After the segments have been listed: one that was missed has raised the floor by now.
      if (position < history.floor() || overtaken) {
        return false;
      }
      long readBytes = 0;
      long version = position;
      for (Cursor next = merge.poll();
          next != null && next.version <= durable;
          next = merge.poll()) {
        if (next.version != version && readBytes >= maxBytes) {
          position = version;
          return true;
        }
        version = next.version;
        if (moveTo(next)) {
          readBytes += deliver(next, listener);
        }
        if (seek(next)) {
          merge.add(next);
        }
        if (overtaken) {
          return false;
        }
      }
      position = Math.max(position, durable);
      return true;
    } catch (DamageException damage) {
      throw health.fail(damage);
    }
  }

  @Override
  public void close() {
    history.remove(this);
  }

  private PriorityQueue<Cursor> openCursors() throws DamageException {
    PriorityQueue<Cursor> merge = new PriorityQueue<>(COMMIT_ORDER);
    Map<Segment, Cursor> stillNeeded = new HashMap<>();
    for (Segment segment : pools.segmentsInUse()) {
      if (segment.durableBytes > 0
          && (!segment.sealed || segment.newestOriginalVersion > position)) {
        Cursor known = cursors.get(segment);
        Cursor cursor = known != null ? known : new Cursor(segment);
        stillNeeded.put(segment, cursor);
        if (seek(cursor)) {
          merge.add(cursor);
        }
      }
    }
    cursors = stillNeeded;
    return merge;
  }

  /** Moves a cursor on to its first unread original record, and returns whether there is one. */
  private boolean seek(Cursor cursor) throws DamageException {
    for (; cursor.position < cursor.segment.durableBytes; cursor.position += record.lengthBytes()) {
      if (!moveTo(cursor)) {
        return false;
      }
      if ((record.flags() & Records.COPY) == 0 && record.version() > position) {
        cursor.version = record.version();
        return true;
      }
    }
    return false;
  }

  private boolean moveTo(Cursor cursor) throws DamageException {
    boolean isThere = record.moveTo(cursor.segment, cursor.position);
    overtaken |= !isThere && cursor.segment.newestOriginalVersion > position;
    return isThere;
  }

  private int deliver(Cursor cursor, Listener listener) {
    cursor.position += record.lengthBytes();
    if (!listener.wants(record)) {
      return record.lengthBytes();
    }
    if (!record.isPart()) {
      listener.found(record, record.value());
    } else {
      parts.writeBytes(record.value());
      if (parts.size() == record.wholeValueBytes()) {
        listener.found(record, parts.toByteArray());
        parts = new ByteArrayOutputStream(); // A reset would keep the megabytes.
      }
    }
    return record.lengthBytes();
  }
}
