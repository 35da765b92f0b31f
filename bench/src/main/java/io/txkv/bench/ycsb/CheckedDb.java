package io.txkv.bench.ycsb;

import io.txkv.bench.harness.BenchFailure;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.Vector;
import org.jspecify.annotations.Nullable;
import site.ycsb.ByteIterator;
import site.ycsb.DB;
import site.ycsb.Status;

/** Fails on any error or incomplete record, which YCSB's workloads would pass over in silence. */
@SuppressWarnings({"JdkObsolete", "NonApiType"}) // The signatures are YCSB's.
final class CheckedDb extends DB {
  private static final int FIELDS = 10;
  private static final int FIELD_BYTES = 100;

  private final DB binding;
  private long inserts;

  CheckedDb(DB binding) {
    this.binding = binding;
  }

  long inserts() {
    return inserts;
  }

  @Override
  public Status read(
      String table, String key, @Nullable Set<String> fields, Map<String, ByteIterator> result) {
    Status status = ok(binding.read(table, key, fields, result));
    checkRecord(result);
    return status;
  }

  @Override
  public Status scan(
      String table,
      String firstKey,
      int count,
      @Nullable Set<String> fields,
      Vector<HashMap<String, ByteIterator>> result) {
    Status status = ok(binding.scan(table, firstKey, count, fields, result));
    if (result.isEmpty() || result.size() > count) {
      throw new BenchFailure("wrong answer: a scan of " + count + " records gave " + result.size());
    }
    result.forEach(CheckedDb::checkRecord);
    return status;
  }

  @Override
  public Status update(String table, String key, Map<String, ByteIterator> values) {
    return ok(binding.update(table, key, values));
  }

  @Override
  public Status insert(String table, String key, Map<String, ByteIterator> values) {
    inserts++;
    return ok(binding.insert(table, key, values));
  }

  @Override
  public Status delete(String table, String key) {
    return ok(binding.delete(table, key));
  }

  private static void checkRecord(Map<String, ByteIterator> record) {
    BenchFailure.expect("the number of fields", FIELDS, record.size());
    for (ByteIterator value : record.values()) {
      BenchFailure.expect("a field's length", FIELD_BYTES, value.bytesLeft());
    }
  }

  private static Status ok(Status status) {
    if (!status.isOk()) {
      throw new BenchFailure("YCSB got " + status.getName() + ": " + status.getDescription());
    }
    return status;
  }
}
