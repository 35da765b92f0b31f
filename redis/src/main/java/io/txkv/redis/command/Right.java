package io.txkv.redis.command;

/** What a connection may do. Each right includes those before it. */
public enum Right {
  /** Only authenticating and leaving. */
  NONE,
  READ,
  /** Changing keys, and publishing. */
  WRITE,
  /** Flushing and swapping databases, changing settings, and ending others' connections. */
  ADMIN;

  public boolean includes(Right other) {
    return compareTo(other) >= 0;
  }
}
