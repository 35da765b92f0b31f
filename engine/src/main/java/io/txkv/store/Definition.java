package io.txkv.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.montage.DamageException;
import io.txkv.montage.RecordView;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * What the catalog says of a structure. Its record has the name as key, and as value the id (8
 * bytes) and the type (1). The removal that drops a structure carries the same value, so that a
 * reader of the log can tell whose the earlier records were.
 */
record Definition(long id, String name, StructureType type) {
  /** The catalog itself, whose keys are names. */
  static final Definition CATALOG = new Definition(0, "catalog", StructureType.HASH);

  /** The stored results of batches, by idempotency key. */
  static final Definition IDEMPOTENCY = new Definition(1, "idempotency", StructureType.HASH);

  /** A replica's applied position, under the empty key. */
  static final Definition POSITION = new Definition(2, "position", StructureType.HASH);

  /** The ids below this one are kept for the store's own maps. */
  static final long FIRST_USER_ID = 16;

  private static final int VALUE_BYTES = Long.BYTES + 1;

  static Definition read(RecordView record) throws DamageException {
    byte[] value = record.value();
    StructureType type =
        value.length == VALUE_BYTES ? StructureType.ofCode(value[Long.BYTES]).orElse(null) : null;
    if (type == null || idIn(value) < FIRST_USER_ID) {
      throw record.damage("a structure's definition makes no sense");
    }
    return new Definition(idIn(value), new String(record.key(), UTF_8), type);
  }

  static long idIn(byte[] value) {
    return ByteBuffer.wrap(value).order(ByteOrder.LITTLE_ENDIAN).getLong();
  }

  byte[] key() {
    return name.getBytes(UTF_8);
  }

  byte[] value() {
    ByteBuffer value = ByteBuffer.allocate(VALUE_BYTES).order(ByteOrder.LITTLE_ENDIAN);
    return value.putLong(id).put(type.code()).array();
  }

  boolean isQueue() {
    return type == StructureType.QUEUE;
  }
}
