package io.txkv.montage;

import io.txkv.medley.Reclaimer;
import java.util.Comparator;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.function.LongSupplier;

/**
 * Finds expired payloads by reading the log, so that expiry needs no index on the heap. Each
 * segment remembers how far it has been searched and when the next payload in that part is due.
 */
final class ExpirySearch {
  private static final int MOST_SEGMENTS_AT_ONCE = 8;

  private final Pools pools;
  private final Payloads payloads;
  private final LongSupplier publishedEpoch;
  private final Guards guards;
  private final Health health;
  private final PayloadLocator locator;
  private final RecordView record = new RecordView(RecordView.READ_AHEAD_BYTES);

  /** No segment is due before this time, while that epoch is the last one published. */
  private long quietUntilMillis;

  private long quietEpoch;

  ExpirySearch(
      Pools pools,
      Payloads payloads,
      LongSupplier publishedEpoch,
      Guards guards,
      Health health,
      PayloadLocator locator) {
    this.pools = pools;
    this.payloads = payloads;
    this.publishedEpoch = publishedEpoch;
    this.guards = guards;
    this.health = health;
    this.locator = locator;
  }

  /**
   * Shows {@code visitor} the structure and key of durable payloads that have expired, until it
   * returns false. Those that are not then removed are shown again.
   *
   * @return whether there may be more to search
   */
  synchronized boolean search(long nowMillis, BiPredicate<Long, byte[]> visitor) {
    Reclaimer.Guard guard = guards.open();
    try (guard) {
      long epoch = publishedEpoch.getAsLong(); // First, so that the segments show all up to it.
      if (epoch == quietEpoch && nowMillis < quietUntilMillis) {
        return false;
      }
      List<Segment> segments = pools.segmentsInUse();
      List<Segment> due =
          segments.stream()
              .filter(segment -> isDue(segment, nowMillis))
              .sorted(Comparator.comparingLong(ExpirySearch::urgency))
              .limit(MOST_SEGMENTS_AT_ONCE)
              .toList();
      quietEpoch = epoch;
      quietUntilMillis = due.isEmpty() ? firstExpiryMillis(segments) : Long.MIN_VALUE;
      for (Segment segment : due) {
        if (!search(segment, nowMillis, visitor)) {
          return true;
        }
      }
      return due.size() == MOST_SEGMENTS_AT_ONCE;
    } catch (DamageException damage) {
      throw health.fail(damage);
    }
  }

  private static boolean isDue(Segment segment, long nowMillis) {
    return segment.nextExpiryMillis <= nowMillis
        || (segment.durableBytes > segment.searchedBytes && segment.holdsExpiring);
  }

  private static long firstExpiryMillis(List<Segment> segments) {
    return segments.stream().mapToLong(it -> it.nextExpiryMillis).min().orElse(Long.MAX_VALUE);
  }

  private static long urgency(Segment segment) {
    return segment.searchedBytes == 0 ? 0 : segment.nextExpiryMillis;
  }

  private boolean search(Segment segment, long nowMillis, BiPredicate<Long, byte[]> visitor)
      throws DamageException {
    boolean again = segment.nextExpiryMillis <= nowMillis;
    long nextMillis = again ? Long.MAX_VALUE : segment.nextExpiryMillis;
    int end = segment.durableBytes;
    for (int at = again ? 0 : segment.searchedBytes; at < end; at += record.lengthBytes()) {
      if (!record.moveTo(segment, at)) {
        return true; // What was live here has been copied, and is searched where it is now.
      }
      long expiresAtMillis = record.expiresAtMillis();
      if (expiresAtMillis > nowMillis) {
        nextMillis = Math.min(nextMillis, expiresAtMillis);
      } else if (expiresAtMillis != 0
          && record.part() == 0
          && payloads.locate(record, locator) != null) {
        nextMillis = Math.min(nextMillis, nowMillis);
        if (!visitor.test(record.structure(), record.key())) {
          segment.nextExpiryMillis = nextMillis;
          return false;
        }
      }
    }
    segment.searchedBytes = end;
    segment.nextExpiryMillis = nextMillis;
    return true;
  }
}
