package io.txkv.redis.command;

import io.txkv.redis.data.HashedValue;
import io.txkv.redis.resp.RedisError;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The algebra of the members of sets and sorted sets. A null stands for an empty one. */
final class Members {
  private Members() {}

  /** Parses the LIMIT options of SINTERCARD and ZINTERCARD. */
  static long limit(Call call, int from) {
    long limit = 0;
    for (int at = from; at < call.count(); at += 2) {
      if (!call.is(at, "limit")) {
        throw RedisError.syntax();
      }
      limit = call.atLeast(call.valueAfter(at), 0, "LIMIT can't be negative");
    }
    return limit == 0 ? Long.MAX_VALUE : limit;
  }

  static List<byte[]> union(List<? extends @Nullable HashedValue> sets) {
    Set<ByteBuffer> seen = new HashSet<>();
    List<byte[]> members = new ArrayList<>();
    for (HashedValue set : present(sets)) {
      set.walkNames(member -> !seen.add(ByteBuffer.wrap(member)) || members.add(member));
    }
    return members;
  }

  static List<byte[]> intersection(List<? extends @Nullable HashedValue> sets) {
    return intersection(sets, Long.MAX_VALUE);
  }

  /** Walks the smallest set, and stops once it has {@code limit} members. */
  static List<byte[]> intersection(List<? extends @Nullable HashedValue> sets, long limit) {
    List<HashedValue> bySize = present(sets);
    List<byte[]> members = new ArrayList<>();
    if (bySize.size() == sets.size()) {
      bySize.sort(Comparator.comparingLong(HashedValue::size));
      HashedValue smallest = bySize.remove(0);
      smallest.walkNames(
          member ->
              !bySize.stream().allMatch(set -> set.contains(member))
                  || (members.add(member) && members.size() < limit));
    }
    return members;
  }

  static List<byte[]> difference(List<? extends @Nullable HashedValue> sets) {
    HashedValue first = sets.get(0);
    List<HashedValue> others = present(sets.subList(1, sets.size()));
    List<byte[]> members = new ArrayList<>();
    if (first != null) {
      first.walkNames(
          member -> others.stream().anyMatch(set -> set.contains(member)) || members.add(member));
    }
    return members;
  }

  private static List<HashedValue> present(List<? extends @Nullable HashedValue> sets) {
    List<HashedValue> present = new ArrayList<>();
    for (HashedValue set : sets) {
      if (set != null) {
        present.add(set);
      }
    }
    return present;
  }
}
