package io.txkv.redis.command;

import io.txkv.redis.data.HashValue;
import io.txkv.redis.data.ListValue;
import io.txkv.redis.data.SetValue;
import io.txkv.redis.data.SortedSetValue;
import io.txkv.redis.data.StringValue;
import io.txkv.redis.data.Type;
import io.txkv.redis.data.Value;
import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.Numbers;
import io.txkv.redis.resp.RedisError;
import io.txkv.store.Limits;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** SORT and SORT_RO. ALPHA compares bytes, as Redis does in the C locale. */
final class SortCommand {
  @SuppressWarnings("ArrayRecordComponent")
  private record Weighted(byte[] element, byte @Nullable [] text, double number) {}

  private final Call call;
  private final List<String> getPatterns = new ArrayList<>();
  private @Nullable String byPattern;
  private byte @Nullable [] destination;
  private boolean sorts = true;
  private boolean descending;
  private boolean alphabetic;
  private long offset;
  private long limit = -1;

  private SortCommand(Call call, boolean mayStore) {
    this.call = call;
    for (int at = 2; at < call.count(); at++) {
      switch (call.option(at)) {
        case "asc" -> descending = false;
        case "desc" -> descending = true;
        case "alpha" -> alphabetic = true;
        case "limit" -> {
          call.valueAfter(at + 1);
          offset = Math.max(0, call.integer(++at));
          limit = call.integer(++at);
        }
        case "by" -> {
          byPattern = call.text(call.valueAfter(at++));
          sorts &= byPattern.contains("*");
        }
        case "get" -> getPatterns.add(call.text(call.valueAfter(at++)));
        case "store" -> {
          if (!mayStore) {
            throw RedisError.syntax();
          }
          destination = call.bytes(call.valueAfter(at++));
        }
        default -> throw RedisError.syntax();
      }
    }
  }

  static void addTo(CommandTable table) {
    table.group("generic");
    table.add(
        "sort",
        -2,
        Keys.FIRST.andAfter("store"),
        call -> new SortCommand(call, true).run(),
        Flag.WRITE);
    table.add("sort_ro", -2, Keys.FIRST, call -> new SortCommand(call, false).run(), Flag.READ);
  }

  private void run() {
    List<byte[]> elements = ordered(call.database().find(call.bytes(1)));
    int from = (int) Math.min(offset, elements.size());
    int count = (int) Math.min(limit < 0 ? Long.MAX_VALUE : limit, elements.size() - from);
    call.keyspace().reserveItems((long) count * getPatterns.size());
    List<byte @Nullable []> results = new ArrayList<>();
    for (byte[] element : elements.subList(from, from + count)) {
      if (getPatterns.isEmpty()) {
        results.add(element);
      }
      getPatterns.forEach(pattern -> results.add(lookUp(pattern, element)));
    }
    if (destination == null) {
      call.reply().array(results.size());
      results.forEach(result -> call.reply().bulk(result));
      return;
    }
    call.database().delete(destination);
    ListValue list = call.database().replacement(destination, Type.LIST, ListValue.class);
    results.forEach(result -> list.push(false, result == null ? new byte[0] : result));
    list.save();
    call.reply().integer(list.size());
  }

  private List<byte[]> ordered(@Nullable Value source) {
    List<byte[]> elements = new ArrayList<>();
    if (source instanceof ListValue list) {
      elements.addAll(list.range(0, list.size()));
    } else if (source instanceof SortedSetValue sorted) {
      sorted.list().forEach(scored -> elements.add(scored.member()));
    } else if (source instanceof SetValue set) {
      elements.addAll(set.members());
      if (!sorts && destination != null) {
        // What is stored must not depend on a set's inner order.
        sorts = true;
        alphabetic = true;
        byPattern = null;
      }
    } else if (source != null) {
      throw RedisError.wrongType();
    }
    if (sorts) {
      return sorted(elements);
    } else if (descending && !(source instanceof SetValue)) {
      Collections.reverse(elements);
    }
    return elements;
  }

  private List<byte[]> sorted(List<byte[]> elements) {
    Comparator<Weighted> order =
        alphabetic
            ? Comparator.comparing(Weighted::text, Comparator.nullsFirst(Arrays::compareUnsigned))
            : Comparator.comparingDouble(Weighted::number)
                .thenComparing(Weighted::element, Arrays::compareUnsigned);
    return elements.stream()
        .map(this::weighted)
        .sorted(descending ? order.reversed() : order)
        .map(Weighted::element)
        .toList();
  }

  private Weighted weighted(byte[] element) {
    byte[] weight = byPattern == null ? element : lookUp(byPattern, element);
    double number = alphabetic || weight == null ? 0 : Numbers.parseBound(Latin1.text(weight));
    if (Double.isNaN(number)) {
      throw RedisError.of("One or more scores can't be converted into double");
    }
    return new Weighted(element, weight, number + 0.0);
  }

  /** Puts the element in place of a pattern's star, and reads that string, or field after "->". */
  private byte @Nullable [] lookUp(String pattern, byte[] element) {
    call.keyspace().compute(pattern.length() / 256);
    int star = pattern.indexOf('*');
    if (star < 0 || pattern.length() + element.length > Limits.KEY_BYTES) {
      return pattern.equals("#") ? element : null;
    }
    int arrow = pattern.indexOf("->", star);
    boolean hasField = arrow >= 0 && arrow + 2 < pattern.length();
    String suffix = pattern.substring(star + 1, hasField ? arrow : pattern.length());
    Value value =
        call.database()
            .find(Latin1.bytes(pattern.substring(0, star) + Latin1.text(element) + suffix));
    if (hasField) {
      return value instanceof HashValue hash
          ? hash.get(Latin1.bytes(pattern.substring(arrow + 2)))
          : null;
    }
    return value instanceof StringValue string ? string.bytes() : null;
  }
}
