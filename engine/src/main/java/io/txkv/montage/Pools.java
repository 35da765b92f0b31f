package io.txkv.montage;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The pool files of a store. One thread at a time adds and removes pools, and any may read. */
public final class Pools {
  private volatile Pool[] byNumber = {};

  Pools() {}

  Pool pool(int number) {
    return byNumber[number];
  }

  /** Returns the segment that an {@link Address} is in, or null if that has been freed. */
  @Nullable Segment segmentOf(long address) {
    Pool[] all = byNumber;
    Pool pool = Address.pool(address) < all.length ? all[Address.pool(address)] : null;
    Segment segment = pool == null ? null : pool.segment(Address.segment(address));
    return segment != null && segment.has(address) ? segment : null;
  }

  /** Returns the segment around a record, which the caller must keep from being freed. */
  Segment segmentInUse(long address) {
    return Objects.requireNonNull(segmentOf(address), "a freed segment is still in use");
  }

  /** Adds a pool. Numbers may be skipped only where a damaged store is being read. */
  void add(Pool pool) {
    Pool[] more = Arrays.copyOf(byNumber, pool.number + 1);
    more[pool.number] = pool;
    byNumber = more;
  }

  /** Forgets the last pool, whose segments are all free and out of every thread's reach. */
  void removeLast() {
    byNumber = Arrays.copyOf(byNumber, byNumber.length - 1);
  }

  int count() {
    return byNumber.length;
  }

  List<Pool> all() {
    return Arrays.stream(byNumber).filter(Objects::nonNull).toList();
  }

  /** Returns the segments that are neither free nor retired. */
  List<Segment> segmentsInUse() {
    List<Segment> inUse = new ArrayList<>();
    for (Pool pool : all()) {
      for (int index = 0; index < pool.segmentCount; index++) {
        Segment segment = pool.segment(index);
        if (segment != null && !segment.retired) {
          inUse.add(segment);
        }
      }
    }
    return inUse;
  }
}
