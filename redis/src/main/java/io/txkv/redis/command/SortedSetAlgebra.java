package io.txkv.redis.command;

import static io.txkv.redis.command.Flag.READ;
import static io.txkv.redis.command.Flag.WRITE;

import io.txkv.redis.data.HashedValue;
import io.txkv.redis.data.SetValue;
import io.txkv.redis.data.SortedSetValue;
import io.txkv.redis.data.SortedSetValue.Scored;
import io.txkv.redis.data.Value;
import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.Numbers;
import io.txkv.redis.resp.RedisError;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BinaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Unions, intersections and differences of sorted sets. A plain set's members score 1. */
final class SortedSetAlgebra {
  private enum Operation {
    UNION,
    INTERSECTION,
    DIFFERENCE
  }

  private final Call call;
  private final List<@Nullable HashedValue> sources = new ArrayList<>();
  private final double[] weights;
  private final int firstOption;
  private BinaryOperator<Double> aggregate = SortedSetAlgebra::sum;
  private boolean withScores;

  private SortedSetAlgebra(Call call, int countIndex) {
    this.call = call;
    long count = call.integer(countIndex);
    if (count < 1) {
      throw RedisError.of("at least 1 input key is needed for '" + call.name() + "' command");
    } else if (count >= call.count() - countIndex) {
      throw RedisError.syntax();
    }
    firstOption = countIndex + 1 + (int) count;
    for (byte[] key : call.slice(countIndex + 1, firstOption)) {
      Value value = call.database().find(key);
      if (value != null && !(value instanceof SetValue || value instanceof SortedSetValue)) {
        throw RedisError.wrongType();
      }
      sources.add((HashedValue) value);
    }
    weights = new double[sources.size()];
    Arrays.fill(weights, 1);
  }

  static void addTo(CommandTable table) {
    Keys listed = Keys.NONE.andCountedAt(1);
    Keys stored = Keys.FIRST.andCountedAt(2);
    table.group("sorted-set");
    table.add("zdiff", -3, listed, call -> run(call, Operation.DIFFERENCE, false), READ);
    table.add("zdiffstore", -4, stored, call -> run(call, Operation.DIFFERENCE, true), WRITE);
    table.add("zinter", -3, listed, call -> run(call, Operation.INTERSECTION, false), READ);
    table.add("zintercard", -3, listed, SortedSetAlgebra::countCommon, READ);
    table.add("zinterstore", -4, stored, call -> run(call, Operation.INTERSECTION, true), WRITE);
    table.add("zunion", -3, listed, call -> run(call, Operation.UNION, false), READ);
    table.add("zunionstore", -4, stored, call -> run(call, Operation.UNION, true), WRITE);
  }

  private static void countCommon(Call call) {
    SortedSetAlgebra algebra = new SortedSetAlgebra(call, 1);
    long limit = Members.limit(call, algebra.firstOption);
    call.reply().integer(Members.intersection(algebra.sources, limit).size());
  }

  private static void run(Call call, Operation operation, boolean stores) {
    SortedSetAlgebra algebra = new SortedSetAlgebra(call, stores ? 2 : 1);
    algebra.parseOptions(operation != Operation.DIFFERENCE, stores);
    List<Scored> result = new ArrayList<>();
    algebra
        .scores(operation)
        .forEach((member, score) -> result.add(new Scored(Latin1.bytes(member), score + 0.0)));
    result.sort(
        Comparator.comparingDouble(Scored::score)
            .thenComparing(Scored::member, Arrays::compareUnsigned));
    if (stores) {
      SortedSetCommands.store(call, result);
    } else {
      SortedSetCommands.reply(call.reply(), result, algebra.withScores);
    }
  }

  private void parseOptions(boolean weighs, boolean stores) {
    for (int at = firstOption; at < call.count(); at++) {
      if (weighs && call.is(at, "weights") && at + weights.length < call.count()) {
        for (int i = 0; i < weights.length; i++) {
          weights[i] = Numbers.parseDouble(call.bytes(++at));
          if (Double.isNaN(weights[i])) {
            throw RedisError.of("weight value is not a float");
          }
        }
      } else if (weighs && call.is(at, "aggregate")) {
        aggregate =
            switch (call.option(call.valueAfter(at++))) {
              case "sum" -> SortedSetAlgebra::sum;
              case "min" -> (old, next) -> next < old ? next : old;
              case "max" -> (old, next) -> next > old ? next : old;
              default -> throw RedisError.syntax();
            };
      } else if (!stores && call.is(at, "withscores")) {
        withScores = true;
      } else {
        throw RedisError.syntax();
      }
    }
  }

  private Map<String, Double> scores(Operation operation) {
    List<byte[]> chosen =
        switch (operation) {
          case UNION -> List.of();
          case INTERSECTION -> Members.intersection(sources);
          case DIFFERENCE -> Members.difference(sources);
        };
    Map<String, Double> scores = new HashMap<>();
    for (int index : operation == Operation.DIFFERENCE ? List.of(0) : smallestFirst()) {
      HashedValue source = sources.get(index);
      if (source == null) {
        continue;
      }
      for (Scored scored : operation == Operation.UNION ? all(source) : scored(source, chosen)) {
        String member = Latin1.text(scored.member());
        double score = scored.score() * weights[index];
        // Infinity times 0 counts as 0, except for the later sources of an intersection.
        boolean keepsNan = operation == Operation.INTERSECTION && scores.containsKey(member);
        scores.merge(member, keepsNan ? score : orZero(score), aggregate);
      }
    }
    return scores;
  }

  /** Sums of doubles depend on their order, and this is Redis's. */
  private List<Integer> smallestFirst() {
    return IntStream.range(0, sources.size())
        .boxed()
        .sorted(Comparator.comparingLong(index -> sizeOf(sources.get(index))))
        .toList();
  }

  private static long sizeOf(@Nullable HashedValue source) {
    return source == null ? 0 : source.size();
  }

  private static List<Scored> all(HashedValue source) {
    return source instanceof SortedSetValue sorted
        ? sorted.list()
        : scored(source, ((SetValue) source).members());
  }

  private static List<Scored> scored(HashedValue source, List<byte[]> members) {
    return members.stream().map(member -> new Scored(member, scoreOf(source, member))).toList();
  }

  private static double scoreOf(HashedValue source, byte[] member) {
    return source instanceof SortedSetValue sorted
        ? Objects.requireNonNull(sorted.scoreOf(member))
        : 1;
  }

  private static double sum(double left, double right) {
    return orZero(left + right);
  }

  private static double orZero(double score) {
    return Double.isNaN(score) ? 0 : score;
  }
}
