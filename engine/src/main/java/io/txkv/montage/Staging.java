package io.txkv.montage;

import io.txkv.medley.CommitHook;
import io.txkv.medley.Descriptor;
import io.txkv.montage.StorageException.Kind;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The persistent side of one attempt, and the whole of what joins nbMontage to Medley.
 *
 * <p>While the attempt runs, its payloads and removals are drafts on the heap. As it commits they
 * are stamped with an epoch and a version, and appended. Stamping that late lets a transaction run
 * for longer than an epoch. The epoch needs no validation by the owner, because the advancer aborts
 * the attempt if it is still undecided when its epoch closes.
 */
public final class Staging implements CommitHook {
  private static final byte[] NO_VALUE = {};

  private final CommitPath path;
  private final long givenVersion;
  private final long givenLimitBytes;
  private @Nullable Draft first;
  private @Nullable Draft last;
  private @Nullable Displaced displaced;
  private long payloadBytes;
  private long displacedBytes;
  private long removalBytes;
  private boolean hasLongValues;
  private Claim claim = Claim.MOVE;
  private @Nullable Lane lane;
  private @Nullable Append append;

  Staging(CommitPath path, long givenVersion, long givenLimitBytes) {
    this.path = path;
    this.givenVersion = givenVersion;
    this.givenLimitBytes = givenLimitBytes;
  }

  /** Returns a payload for an index to hold. If one takes it, the caller must {@link #add} it. */
  public Payload draft(long structure, byte[] key, byte[] value, long expiresAtMillis) {
    return new Draft(structure, key, value, expiresAtMillis, 0, path.partBytes());
  }

  /** Adds a drafted payload to what the attempt writes. */
  public void add(Payload payload, Claim payloadClaim) {
    Draft draft = (Draft) payload;
    enlist(draft);
    payloadBytes += draft.recordBytes();
    hasLongValues |= draft.parts != null;
    claim = claim.and(payloadClaim);
  }

  /** Notes that an index no longer holds a payload, because a newer one has its key. */
  public void replace(long structure, Payload old) {
    if (old instanceof StoredPayload stored) {
      displaced = Displaced.of(structure, stored, displaced);
      displacedBytes += stored.recordBytes();
    } else {
      ((Draft) old).cancelled = true;
      payloadBytes -= old.recordBytes();
    }
  }

  /** Notes that an index no longer holds a key. */
  public void remove(long structure, byte[] key, Payload old) {
    remove(structure, key, old, NO_VALUE);
  }

  /** Notes that an index no longer holds a key, with a few bytes for readers of the log. */
  public void remove(long structure, byte[] key, Payload old, byte[] note) {
    replace(structure, old);
    Draft draft = new Draft(structure, key, note, 0, Records.REMOVAL, path.partBytes());
    enlist(draft);
    removalBytes += draft.recordBytes();
  }

  /** Returns the claim of all that the attempt writes. */
  public Claim claim() {
    return claim;
  }

  /** Returns whether the attempt has nothing to write. */
  public boolean isEmpty() {
    return first == null;
  }

  /** Returns the version of an attempt that has committed, or 0 if it wrote nothing. */
  public long version() {
    return append == null ? 0 : append.version;
  }

  /** Returns the newest epoch whose writes an attempt that has ended can reflect. */
  public long epoch() {
    return append == null ? path.clock().newestWrittenEpoch() : append.epoch;
  }

  @Override
  public void prepare(Descriptor descriptor) {
    if (first == null) {
      return;
    }
    path.health().check();
    checkRoom();
    Lane held = path.lanes().hold();
    lane = held;
    Append stamped = held.announce(descriptor, path.clock(), givenVersion);
    append = stamped;
    path.clock().noteWrite(stamped.epoch);
    if (displaced != null) {
      path.captures().noteDisplaced(descriptor, stamped.epoch, displaced);
    }
    Lane.Supply supply =
        () ->
            path.spaceManager()
                .takeSegment(stamped.version, claim != Claim.DATA, payloadBytes + removalBytes);
    for (Draft draft = first; draft != null; draft = draft.next) {
      if (!draft.cancelled) {
        held.write(draft, stamped.version, supply);
      }
    }
    held.finish(stamped);
    if (hasLongValues) {
      forEachLongValue(
          (draft, parts) -> {
            parts.writer = descriptor;
            path.payloads()
                .rememberParts(
                    new Parts.Name(draft.structure, stamped.version, draft.key()), parts);
          });
    }
  }

  @Override
  public void reached(Step step) {
    path.stepObserver().accept(step);
    Lane held = lane;
    if (step != Step.UNINSTALLED || held == null) {
      return;
    }
    if (append == null || append.descriptor == null || !append.descriptor.isCommitted()) {
      held.rewind(); // If this fails the lane stays held, as its end is no longer known.
      held.release();
      forEachLongValue((draft, parts) -> path.payloads().withdrawParts(parts));
      return;
    }
    held.keep(append);
    held.release();
    forEachLongValue((draft, parts) -> parts.writer = null);
    for (Displaced one = displaced; one != null; one = one.earlier()) {
      one.kill(path.payloads(), held.number);
    }
    if (payloadBytes != displacedBytes) {
      path.space().liveBytes.add(payloadBytes - displacedBytes);
    }
  }

  private void forEachLongValue(BiConsumer<Draft, Parts> action) {
    for (Draft draft = hasLongValues ? first : null; draft != null; draft = draft.next) {
      if (draft.parts != null && !draft.cancelled) {
        action.accept(draft, draft.parts);
      }
    }
  }

  private void enlist(Draft draft) {
    if (last == null) {
      first = draft;
    } else {
      last.next = draft;
    }
    last = draft;
  }

  private void checkRoom() {
    Space space = path.space();
    long limitBytes = claim.limit(givenLimitBytes != 0 ? givenLimitBytes : space.liveLimitBytes());
    // The bytes in use are a bound on the live ones that is much cheaper to read.
    if (space.usedBytes() + payloadBytes <= limitBytes) {
      return;
    }
    long growthBytes = payloadBytes - displacedBytes;
    long liveBytes = space.liveBytes.sum();
    if (growthBytes > 0 && liveBytes + growthBytes > limitBytes) {
      boolean isDevice = givenLimitBytes == 0 && space.deviceIsFull();
      if (isDevice) {
        path.spaceManager().retryGrowth();
      }
      throw new StorageException(
          Kind.FULL,
          "the %s is full, with %d of %d bytes live; remove data or %s"
              .formatted(
                  isDevice ? "disk" : "store",
                  liveBytes,
                  limitBytes,
                  isDevice ? "free space on the disk" : "raise max-size"),
          null);
    }
  }
}
