package io.txkv.store;

import org.jspecify.annotations.Nullable;

/** Shows a snapshot in the terms of release 0.1.0, so that its clients can back up and export. */
record FirstReleaseSnapshot(Snapshot actual) implements Snapshot {
  @Override
  public Header header() {
    return actual.header();
  }

  @Override
  public boolean suitsFirstRelease() {
    return true;
  }

  @Override
  public @Nullable Item next() {
    Item item = actual.next();
    if (item == null) {
      return null;
    }
    // A delayed item behaves as one whose lease nobody holds.
    boolean isDelayed = item.kind() == Kind.DELAYED;
    return new Item(
        isDelayed ? Kind.LEASED : item.kind(),
        item.name(),
        item.type().inFirstRelease(),
        isDelayed
            ? QueueKeys.leased(item.dueAtMillis(), QueueKeys.number(item.key()), item.deliveries())
            : item.key(),
        item.value(),
        item.version(),
        item.expiresAtMillis(),
        item.deliveries());
  }

  @Override
  public void close() {
    actual.close();
  }
}
