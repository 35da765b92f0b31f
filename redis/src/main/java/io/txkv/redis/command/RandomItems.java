package io.txkv.redis.command;

import io.txkv.redis.data.HashValue;
import io.txkv.redis.data.HashedValue;
import io.txkv.redis.data.HashedValue.Item;
import io.txkv.redis.data.SetValue;
import io.txkv.redis.resp.Numbers;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.Reply;
import java.util.List;
import java.util.random.RandomGenerator;

/** HRANDFIELD, SRANDMEMBER and ZRANDMEMBER. */
final class RandomItems {
  private RandomItems() {}

  static void run(Call call, Class<? extends HashedValue> type) {
    RandomGenerator random = call.execution().random();
    Reply reply = call.reply();
    if (call.count() == 2) {
      HashedValue collection = call.find(1, type);
      reply.bulk(collection == null ? null : collection.sample(1, false, random).get(0).name());
      return;
    } else if (type == SetValue.class && call.count() > 3) {
      throw RedisError.syntax();
    }
    long count = call.between(2, -Long.MAX_VALUE, Long.MAX_VALUE);
    boolean withValues = call.count() > 3;
    String keyword = type == HashValue.class ? "withvalues" : "withscores";
    if (withValues && (call.count() > 4 || !call.is(3, keyword))) {
      throw RedisError.syntax();
    } else if (withValues && Math.abs(count) > Long.MAX_VALUE / 2) {
      throw RedisError.of("value is out of range");
    }
    HashedValue collection = call.find(1, type);
    List<Item> items = List.of();
    if (collection != null && count != 0) {
      items =
          count < 0
              ? collection.sampleWithRepeats(-count, withValues, random)
              : collection.sample(count, withValues, random);
    }
    if (!withValues) {
      reply.bulks(items.stream().map(Item::name).toList());
      return;
    }
    reply.pairs(items.size());
    for (Item item : items) {
      reply.pair();
      reply.bulk(item.name());
      if (type == HashValue.class) {
        reply.bulk(item.value());
      } else {
        reply.decimal(Numbers.parseDouble(item.value()));
      }
    }
  }
}
