package io.txkv.montage;

import io.txkv.index.Location;
import io.txkv.index.Values;
import io.txkv.medley.Reclaimer;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Reads payloads by their {@link Address}, for any thread that holds a guard.
 *
 * <p>The guard only keeps the pool mapped. The segment may be freed and written again at any
 * moment, so a reader bounds the record's length, copies it, and then checks that the segment is
 * still in the same use. Only then does it verify the checksum, so a wrong one is damage. A reader
 * that stalls thus holds back no space.
 */
public final class Payloads implements Values<Payload> {
  private final Pools pools;
  private final Health health;
  private final Reclaimer reclaimer;

  /** Has each long value from just before its commit until its replacement has committed. */
  private final Map<Parts.Name, Parts> longValues = new ConcurrentHashMap<>();

  /** Creates a reader of a store that is not running. */
  public Payloads(Layout layout) {
    this(layout.pools(), new Health(), new Reclaimer());
  }

  Payloads(Pools pools, Health health, Reclaimer reclaimer) {
    this.pools = pools;
    this.health = health;
    this.reclaimer = reclaimer;
  }

  /**
   * {@inheritDoc}
   *
   * @throws StorageException if the record is damaged
   */
  @Override
  public @Nullable Payload load(long address) {
    return withParts(readRecord(address));
  }

  /** Returns the payload that starts with a record, or null if that is null or has died. */
  @Nullable Payload withParts(@Nullable StoredPayload first) {
    if (first == null || (Records.flags(first.record, 0) & Records.PART) == 0) {
      return first;
    }
    Parts parts = longValues.get(first.name());
    return parts == null ? null : new StoredPayload.InParts(first, parts, this);
  }

  @Override
  public long versionAt(long address) {
    Reclaimer.Guard guard = reclaimer.guard(); // The advancer validates too, and holds none.
    try (guard) {
      Segment segment = pools.segmentOf(address);
      long version = segment == null ? 0 : segment.versionAt(Address.position(address));
      return segment != null && segment.isStillInUse() ? version : 0;
    }
  }

  @Override
  public long touch(long address) {
    Segment segment = pools.segmentOf(address);
    return segment == null ? 0 : segment.touch(Address.position(address));
  }

  /** Returns the key of a record that recovery has verified, before the log has started. */
  public byte[] recoveredKey(long address) {
    return pools.segmentInUse(address).keyAt(Address.position(address));
  }

  /** Returns one verified record, or null if its segment has been freed. */
  @Nullable StoredPayload readRecord(long address) {
    Segment segment = pools.segmentOf(address);
    if (segment == null) {
      return null;
    }
    int position = Address.position(address);
    int lengthBytes = segment.lengthAt(position);
    byte[] record = new byte[lengthBytes <= segment.capacityBytes() - position ? lengthBytes : 0];
    segment.copy(position, record, record.length);
    if (!segment.isStillInUse()) {
      return null;
    }
    if (record.length == 0 || !Records.isIntact(record, 0, lengthBytes, segment.salt(position))) {
      throw health.fail(segment.wrongChecksumAt(position));
    }
    return new StoredPayload(address, record);
  }

  /** Returns where the address of a record is held, or null if the record is dead. */
  @Nullable Location locate(RecordView record, PayloadLocator locator) {
    if (record.isKnownDead()) {
      return null;
    }
    if (record.part() == 0) {
      return locator.find(record.structure(), record.key(), record.address());
    }
    Parts parts = longValues.get(record.name());
    return parts == null ? null : parts.locate(record.part(), record.address());
  }

  /** Counts a record as dead, unless the cleaner has already found it so and freed its segment. */
  void markDead(long address, int lengthBytes, int stripe) {
    Segment segment = pools.segmentOf(address);
    if (segment != null) {
      segment.markDead(Address.position(address), lengthBytes, stripe);
    }
  }

  /** Counts a record of a dropped structure as dead, if its address still leads to it. */
  void discard(long structure, long address) {
    StoredPayload first = readRecord(address);
    if (first != null && Records.structure(first.record, 0) == structure) {
      markDead(address, first.record.length, 0);
    }
  }

  void rememberParts(Parts.Name name, Parts parts) {
    parts.name = name;
    longValues.put(name, parts);
  }

  /** Forgets a long value, and returns whether it was known. */
  boolean withdrawParts(Parts parts) {
    return parts.name != null && longValues.remove(parts.name, parts);
  }

  /** Forgets a long value that has died, and counts its later parts as dead. */
  void forgetParts(Parts parts) {
    if (withdrawParts(parts)) {
      parts.kill(this);
    }
  }

  /**
   * Does {@link #forgetParts} for the long values of a structure that has been dropped. Those of an
   * attempt that is bound to abort are left out, because other records will take their place.
   */
  void forgetPartsOf(long structure) {
    longValues.forEach(
        (name, parts) -> {
          if (name.structure() == structure && parts.isCommitted()) {
            forgetParts(parts);
          }
        });
  }
}
