package io.txkv.store;

import io.txkv.medley.CommitHook;
import io.txkv.montage.Geometry;
import io.txkv.montage.Settings;
import io.txkv.pmem.MediumKind;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** How a store runs. Any of these may differ from one opening of a store to the next. */
public final class StoreOptions {
  private static final long SMALLEST_SIZE_BYTES = 256L << 20;
  private static final Duration LONGEST_DURATION = Duration.ofDays(365);

  final Settings log;
  final MediumKind medium;
  final long retentionMillis;
  final long indexLimitBytes;
  final boolean replica;

  private StoreOptions(Builder from) {
    log =
        new Settings(
            from.maxSizeBytes,
            from.epochLength.toNanos(),
            from.geometry,
            from.lineage,
            from.wallClockMillis,
            from.monotonicNanos,
            from.random,
            from.access(),
            from.background && !from.readOnly,
            from.stepObserver);
    medium = from.medium;
    retentionMillis = from.idempotencyRetention.toMillis();
    indexLimitBytes = from.indexLimitBytes;
    replica = from.replica;
  }

  /** Returns a builder that holds the defaults. */
  public static Builder builder() {
    return new Builder();
  }

  /** Collects options. Each method throws {@code IllegalArgumentException} for a bad value. */
  public static final class Builder {
    private MediumKind medium = MediumKind.AUTO;
    private Duration epochLength = Duration.ofMillis(50);
    private Duration idempotencyRetention = Duration.ofMinutes(10);
    private boolean replica;
    private boolean readOnly;
    private long lineage;

    // Tests in this package set these directly.
    long maxSizeBytes = 10L << 30;
    long indexLimitBytes = Runtime.getRuntime().maxMemory() / 2;
    Geometry geometry = Geometry.STANDARD;
    LongSupplier wallClockMillis = System::currentTimeMillis;
    LongSupplier monotonicNanos = System::nanoTime;
    LongSupplier random = () -> new SecureRandom().nextLong();
    boolean background = true;
    Consumer<CommitHook.Step> stepObserver = step -> {};

    private Builder() {}

    /** Keeps so much of the heap from the indexes, where that is more than the usual half. */
    @Internal
    public Builder spareHeapBytes(long bytes) {
      indexLimitBytes = Math.min(indexLimitBytes, Runtime.getRuntime().maxMemory() - bytes);
      return this;
    }

    /** Sets how large the store's files may grow in all: 256 MiB or more, and 10 GiB by default. */
    public Builder maxSizeBytes(long bytes) {
      if (bytes < SMALLEST_SIZE_BYTES) {
        throw new IllegalArgumentException("the maximum size must be at least 256MiB");
      }
      maxSizeBytes = bytes;
      return this;
    }

    /** Sets how often the epoch advances when no sync waits: 50 ms by default. */
    public Builder epochLength(Duration length) {
      epochLength = checked("the epoch length", length);
      return this;
    }

    /** Sets the medium: {@code auto} by default, {@code dax}, {@code file} or {@code portable}. */
    public Builder medium(String name) {
      try {
        medium = MediumKind.valueOf(name.toUpperCase(Locale.ROOT));
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException("the medium must be auto, dax, file or portable", e);
      }
      return this;
    }

    /** Sets how long an idempotency key is remembered: 10 minutes by default. */
    @Internal
    public Builder idempotencyRetention(Duration retention) {
      idempotencyRetention = checked("the retention", retention);
      return this;
    }

    /**
     * Opens the store as a {@link Replica}, and makes a restore keep the image's lineage.
     *
     * @param lineageIfNew the lineage to give an empty directory, or 0 for a random one
     */
    @Internal
    public Builder replica(long lineageIfNew) {
      replica = true;
      lineage = lineageIfNew;
      return this;
    }

    /** Opens the store without changing a byte of it, whatever its format. Writes are refused. */
    @Internal
    public Builder readOnly() {
      readOnly = true;
      return this;
    }

    /** A replica that refused a write for want of local space would differ from its peers. */
    private Settings.Access access() {
      if (readOnly) {
        return Settings.Access.READ;
      }
      return replica ? Settings.Access.WRITE : Settings.Access.WRITE_WHEN_POSSIBLE;
    }

    /** Returns the options. */
    public StoreOptions build() {
      return new StoreOptions(this);
    }

    private static Duration checked(String what, Duration duration) {
      if (duration.compareTo(Duration.ofMillis(1)) < 0
          || duration.compareTo(LONGEST_DURATION) > 0) {
        throw new IllegalArgumentException(what + " must be from 1 ms to 365 days");
      }
      return duration;
    }
  }
}
