package io.txkv.redis.data;

/** A key with what it holds. It is a view for one command: look the key up again for the next. */
public abstract sealed class Value permits StringValue, CollectionValue {
  public abstract Type type();

  /** Returns the store's time at which the key expires, or 0 if it never does. */
  public abstract long expiresAtMillis();

  /** Stores a new expiry, which is in the future or 0. */
  public abstract void expireAt(long millis);

  /** Stores a copy with the same expiry, in place of whatever the target key holds. */
  public abstract void copyTo(Database target, byte[] targetKey);

  /** Moves the value with its expiry to another key, in place of whatever that holds. */
  public abstract void moveTo(Database target, byte[] targetKey);
}
