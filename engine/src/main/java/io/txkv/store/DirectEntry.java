package io.txkv.store;

import io.txkv.montage.Payload;

/** What a key held when a {@link DirectTransaction} looked. It is good until that attempt ends. */
@Internal
public final class DirectEntry {
  private final Attempt attempt;
  private final Payload payload;

  DirectEntry(Attempt attempt, Payload payload) {
    this.attempt = attempt;
    this.payload = payload;
  }

  /** Reads the value. The caller must not change the array. */
  public byte[] value() {
    return attempt.valueOf(payload);
  }

  /** Returns the value's length without reading it. */
  public int valueBytes() {
    return payload.valueBytes();
  }

  /** Returns the store's time at which the key expires, or 0 if it never does. */
  public long expiresAtMillis() {
    return payload.expiresAtMillis();
  }

  /** Returns a number that is never 0, and that every commit which writes the key changes. */
  public long version() {
    return attempt.versionOf(payload);
  }
}
