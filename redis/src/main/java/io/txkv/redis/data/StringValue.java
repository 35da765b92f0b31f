package io.txkv.redis.data;

import io.txkv.redis.resp.Reply;
import io.txkv.store.Limits;
import java.util.Arrays;

/** A string. Its record is the type's code and then the bytes, and has the store's own expiry. */
public final class StringValue extends Value {
  /** The longest string. */
  public static final int MOST_BYTES = Limits.VALUE_BYTES - 1;

  private final Database database;
  private final byte[] key;
  private final byte[] record;
  private final long expiresAtMillis;

  StringValue(Database database, byte[] key, byte[] record, long expiresAtMillis) {
    this.database = database;
    this.key = key;
    this.record = record;
    this.expiresAtMillis = expiresAtMillis;
  }

  static byte[] recordOf(byte[] bytes) {
    Keyspace.checkLength("string", bytes.length, MOST_BYTES);
    byte[] record = new byte[1 + bytes.length];
    record[0] = Type.STRING.code;
    System.arraycopy(bytes, 0, record, 1, bytes.length);
    return record;
  }

  @Override
  public Type type() {
    return Type.STRING;
  }

  public int length() {
    return record.length - 1;
  }

  /** Returns a copy of the bytes. */
  public byte[] bytes() {
    return Arrays.copyOfRange(record, 1, record.length);
  }

  public void writeTo(Reply reply) {
    reply.bulk(record, 1, length());
  }

  @Override
  public long expiresAtMillis() {
    return expiresAtMillis;
  }

  @Override
  public void expireAt(long millis) {
    database.store(key, record, millis);
  }

  @Override
  public void copyTo(Database target, byte[] targetKey) {
    target.store(targetKey, record, expiresAtMillis);
  }

  @Override
  public void moveTo(Database target, byte[] targetKey) {
    database.delete(key);
    copyTo(target, targetKey);
  }
}
