package io.txkv.redis.command;

import static io.txkv.redis.data.ConsumerGroup.UNKNOWN;

import io.txkv.redis.data.ConsumerGroup;
import io.txkv.redis.data.StreamId;
import io.txkv.redis.data.StreamValue;
import org.jspecify.annotations.Nullable;

/**
 * Counts the entries that a group has read, and so how far behind it is. Deleting from the middle
 * of a stream makes the count unknown until the group has passed the gap.
 */
final class Lag {
  private final StreamValue stream;
  private final StreamId firstId;

  Lag(StreamValue stream) {
    this.stream = stream;
    this.firstId = stream.firstId();
  }

  /** Moves a group on to the entry that it has just been given. */
  void advance(ConsumerGroup group, StreamId id) {
    boolean canCount =
        group.entriesRead != UNKNOWN
            && !group.lastDeliveredId.isBefore(firstId)
            && !mayHaveGapFrom(group.lastDeliveredId);
    group.entriesRead = canCount ? group.entriesRead + 1 : entriesUpTo(id);
    group.lastDeliveredId = id;
  }

  /** Returns how many entries a group has yet to be given, or null if that cannot be known. */
  @Nullable Long of(ConsumerGroup group) {
    if (stream.size() == 0 || (group.lastDeliveredId.isBefore(firstId) && !hasGap())) {
      return stream.size();
    }
    boolean isCounted = group.entriesRead != UNKNOWN && !mayHaveGapFrom(group.lastDeliveredId);
    long read = isCounted ? group.entriesRead : entriesUpTo(group.lastDeliveredId);
    return read == UNKNOWN ? null : stream.entriesAdded() - read;
  }

  private boolean mayHaveGapFrom(StreamId id) {
    return hasGap() && !stream.greatestDeletedId().isBefore(id);
  }

  private boolean hasGap() {
    StreamId deleted = stream.greatestDeletedId();
    return stream.size() > 0 && !deleted.equals(StreamId.MIN) && !deleted.isBefore(firstId);
  }

  /** Returns how many entries were ever added up to an id. Only at the ends is that known. */
  private long entriesUpTo(StreamId id) {
    long added = stream.entriesAdded();
    if (added == 0
        || id.equals(stream.lastId())
        || (stream.size() == 0 && id.isBefore(stream.lastId()))) {
      return added;
    } else if (stream.lastId().isBefore(id) || hasGap() || firstId.isBefore(id)) {
      return UNKNOWN;
    }
    return added - stream.size() + (id.equals(firstId) ? 1 : 0);
  }
}
