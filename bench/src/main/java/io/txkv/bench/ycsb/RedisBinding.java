package io.txkv.bench.ycsb;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.bench.wire.Resp;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.Vector;
import org.jspecify.annotations.Nullable;
import site.ycsb.ByteArrayByteIterator;
import site.ycsb.ByteIterator;
import site.ycsb.DB;
import site.ycsb.DBException;
import site.ycsb.Status;

/**
 * Redis under YCSB, with a connection for each thread. A record is a hash, and a sorted set named
 * after the table orders the keys. A scan takes two round trips, and all else one.
 */
@SuppressWarnings({"JdkObsolete", "NonApiType"}) // The signatures are YCSB's.
final class RedisBinding extends DB {
  static final String PORT_PROPERTY = "redis.port";

  private @Nullable Resp connection;

  private interface Exchange {
    /** Returns whether the record was found. */
    boolean with(Resp redis) throws IOException;
  }

  @Override
  public void init() throws DBException {
    try {
      connection = new Resp(Integer.parseInt(getProperties().getProperty(PORT_PROPERTY)));
    } catch (IOException e) {
      throw new DBException(e);
    }
  }

  @Override
  public Status read(
      String table, String key, @Nullable Set<String> fields, Map<String, ByteIterator> result) {
    return status(
        redis -> {
          redis.send(List.of("HGETALL", key));
          return readRecord(redis, fields, result);
        });
  }

  @Override
  public Status scan(
      String table,
      String firstKey,
      int count,
      @Nullable Set<String> fields,
      Vector<HashMap<String, ByteIterator>> result) {
    return status(
        redis -> {
          redis.send(List.of("ZRANGEBYLEX", table, "[" + firstKey, "+", "LIMIT", 0, count));
          List<byte[]> keys = redis.readArray();
          for (byte[] key : keys) {
            redis.send(List.of("HGETALL", key));
          }
          for (int i = 0; i < keys.size(); i++) {
            result.add(new HashMap<>());
            readRecord(redis, fields, result.lastElement());
          }
          return true;
        });
  }

  @Override
  public Status update(String table, String key, Map<String, ByteIterator> values) {
    return status(redis -> all(redis, List.of(hset(key, values))));
  }

  @Override
  public Status insert(String table, String key, Map<String, ByteIterator> values) {
    return status(redis -> all(redis, List.of(hset(key, values), List.of("ZADD", table, 0, key))));
  }

  @Override
  public Status delete(String table, String key) {
    return status(redis -> all(redis, List.of(List.of("ZREM", table, key), List.of("DEL", key))));
  }

  private static boolean all(Resp redis, List<List<?>> commands) throws IOException {
    for (List<?> command : commands) {
      redis.send(command);
    }
    for (int i = 0; i < commands.size(); i++) {
      redis.read();
    }
    return true;
  }

  private static List<Object> hset(String key, Map<String, ByteIterator> values) {
    List<Object> words = new ArrayList<>(List.of("HSET", key));
    values.forEach((field, value) -> words.addAll(List.of(field, value.toArray())));
    return words;
  }

  private static boolean readRecord(
      Resp redis, @Nullable Set<String> wanted, Map<String, ByteIterator> record)
      throws IOException {
    List<byte[]> pairs = redis.readArray();
    for (int i = 0; i < pairs.size(); i += 2) {
      String field = new String(pairs.get(i), UTF_8);
      if (wanted == null || wanted.contains(field)) {
        record.put(field, new ByteArrayByteIterator(pairs.get(i + 1)));
      }
    }
    return !pairs.isEmpty();
  }

  private Status status(Exchange exchange) {
    try {
      return exchange.with(Objects.requireNonNull(connection)) ? Status.OK : Status.NOT_FOUND;
    } catch (IOException e) {
      return new Status(Status.ERROR.getName(), e.getMessage());
    }
  }
}
