package io.txkv.redis;

import io.txkv.redis.resp.Latin1;

/** A key of a database, in a form that a map can hold. */
record KeyName(int database, String key) implements Comparable<KeyName> {
  KeyName(int database, byte[] key) {
    this(database, Latin1.text(key));
  }

  /** Being comparable keeps a map quick even if clients choose keys with one hash code. */
  @Override
  public int compareTo(KeyName other) {
    return database != other.database ? database - other.database : key.compareTo(other.key);
  }
}
