package io.txkv.bench.ycsb;

import io.txkv.client.Batch;
import io.txkv.client.ClientOptions;
import io.txkv.client.Codec;
import io.txkv.client.Entry;
import io.txkv.client.KvMap;
import io.txkv.client.Range;
import io.txkv.client.Result;
import io.txkv.client.StructureType;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.Vector;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import site.ycsb.ByteArrayByteIterator;
import site.ycsb.ByteIterator;
import site.ycsb.DB;
import site.ycsb.Status;
import site.ycsb.workloads.CoreWorkload;

/**
 * The YCSB binding, on the public Java client. The property {@code txkv.server} is the server's
 * {@code HOST:PORT}. All threads share one client, as an application's would.
 *
 * <p>A table is a btree with an entry for each field, under the record's key, a zero byte and the
 * field's name. So every operation but delete is one transaction in one round trip.
 */
@SuppressWarnings({"JdkObsolete", "NonApiType"}) // The signatures are YCSB's.
public final class TxkvBinding extends DB {
  static final String SERVER_PROPERTY = "txkv.server";
  private static final char SEPARATOR = '\0';

  /** The clients last as long as the process: YCSB's threads end at different times. */
  private static final Map<String, TxkvClient> CLIENTS = new ConcurrentHashMap<>();

  private final Map<String, KvMap<String, byte[]>> tables = new HashMap<>();
  private @Nullable TxkvClient client;
  private int fieldCount;

  /** Creates a binding for one thread. */
  public TxkvBinding() {}

  @Override
  public void init() {
    String server = getProperties().getProperty(SERVER_PROPERTY, "localhost:7411");
    client =
        CLIENTS.computeIfAbsent(server, address -> TxkvClient.connect(ClientOptions.of(address)));
    fieldCount =
        Integer.parseInt(
            getProperties()
                .getProperty(
                    CoreWorkload.FIELD_COUNT_PROPERTY, CoreWorkload.FIELD_COUNT_PROPERTY_DEFAULT));
  }

  @Override
  public Status read(
      String table, String key, @Nullable Set<String> fields, Map<String, ByteIterator> result) {
    return status(
        () -> {
          List<Entry<String, byte[]>> found = entries(table, Range.prefix(key + SEPARATOR));
          found.forEach(entry -> addField(entry, fields, result));
          return !found.isEmpty();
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
        () -> {
          Range<String> range = Range.<String>all().from(firstKey).limit((long) count * fieldCount);
          String record = null;
          for (Entry<String, byte[]> entry : entries(table, range)) {
            if (record == null || !entry.key().startsWith(record)) {
              if (result.size() == count) {
                break;
              }
              record = entry.key().substring(0, entry.key().indexOf(SEPARATOR) + 1);
              result.add(new HashMap<>());
            }
            addField(entry, fields, result.lastElement());
          }
          return true;
        });
  }

  @Override
  public Status update(String table, String key, Map<String, ByteIterator> values) {
    return status(
        () -> {
          KvMap<String, byte[]> map = map(table);
          Batch batch = client().batch();
          values.forEach(
              (field, value) -> batch.put(map, key + SEPARATOR + field, value.toArray()));
          batch.commit();
          return true;
        });
  }

  @Override
  public Status insert(String table, String key, Map<String, ByteIterator> values) {
    return update(table, key, values);
  }

  @Override
  public Status delete(String table, String key) {
    return status(
        () -> {
          Batch batch = client().batch();
          List<Result<Boolean>> removed = new ArrayList<>();
          for (Entry<String, byte[]> entry : entries(table, Range.prefix(key + SEPARATOR))) {
            removed.add(batch.remove(map(table), entry.key()));
          }
          if (!removed.isEmpty()) {
            batch.commit();
          }
          return removed.stream().anyMatch(Result::get);
        });
  }

  private List<Entry<String, byte[]>> entries(String table, Range<String> range) {
    Batch batch = client().batch();
    var page = batch.scan(map(table), range);
    batch.commit();
    return page.get().entries();
  }

  private KvMap<String, byte[]> map(String table) {
    return tables.computeIfAbsent(
        table,
        name -> {
          client().create(name, StructureType.BTREE);
          return client().map(name, Codec.UTF8, Codec.BYTES);
        });
  }

  private TxkvClient client() {
    return Objects.requireNonNull(client, "init was not called");
  }

  private static void addField(
      Entry<String, byte[]> entry, @Nullable Set<String> wanted, Map<String, ByteIterator> record) {
    String field = entry.key().substring(entry.key().indexOf(SEPARATOR) + 1);
    if (wanted == null || wanted.contains(field)) {
      record.put(field, new ByteArrayByteIterator(entry.value()));
    }
  }

  private static Status status(Supplier<Boolean> found) {
    try {
      return found.get() ? Status.OK : Status.NOT_FOUND;
    } catch (TxkvException e) {
      return new Status(e.code().name(), e.getMessage());
    }
  }
}
