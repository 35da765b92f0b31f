package io.txkv.montage;

import io.txkv.pmem.Region;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;

/**
 * The pool files of a store, and the meaning of an <i>address</i>: a pool's number above a 32-bit
 * offset in its file. One thread at a time adds pools, and any may read.
 */
public final class Pools {
  private volatile Pool[] byNumber = {};

  Pools() {}

  static long address(int pool, int offset) {
    return (long) pool << Integer.SIZE | offset;
  }

  static int offset(long address) {
    return (int) address;
  }

  Pool pool(long address) {
    return byNumber[(int) (address >>> Integer.SIZE)];
  }

  Region region(long address) {
    return pool(address).region;
  }

  /** Returns the segment around a record, which the caller must keep from being freed. */
  Segment segment(long address) {
    Pool pool = pool(address);
    return Objects.requireNonNull(
        pool.segment(pool.segmentIndexAt(offset(address))), "a freed segment is still in use");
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
