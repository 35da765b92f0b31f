package io.txkv.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.medley.CommitHook;
import io.txkv.montage.Geometry;
import io.txkv.pmem.SimulatedMedium;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A store on the simulated medium, with a clock that is set by hand. Closing it runs the checker.
 */
public final class SimulatedStore implements AutoCloseable {
  /** Small, so that a copy of the medium is cheap, and a few commands cross a segment. */
  public static final Geometry SMALL = new Geometry(16 << 10, 2 << 10, 8, 64);

  public final SimulatedMedium medium;
  public final HostedStore store;
  public final AtomicLong clockMillis;

  private final long maxBytes;
  private final boolean background;
  private volatile Runnable afterCommit = () -> {};

  /** Opens or recovers a store. Without background threads, its epoch moves only when told to. */
  public SimulatedStore(
      SimulatedMedium medium, AtomicLong clockMillis, long maxBytes, boolean background) {
    this.medium = medium;
    this.clockMillis = clockMillis;
    this.maxBytes = maxBytes;
    this.background = background;
    StoreOptions.Builder options = StoreOptions.builder();
    options.geometry = maxBytes < 256 << 20 ? SMALL : Geometry.STANDARD;
    options.maxSizeBytes = maxBytes;
    options.background = background;
    options.wallClockMillis = clockMillis::get;
    options.monotonicNanos = () -> 0;
    options.stepObserver =
        step -> {
          if (step == CommitHook.Step.UNINSTALLED) {
            afterCommit.run();
          }
        };
    try {
      store = Opening.open(medium, options.build());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns what recovery finds after a power cut now. This store goes on unharmed. */
  public SimulatedStore afterCrash(long seed) {
    return new SimulatedStore(medium.crash(seed), clockMillis, maxBytes, background);
  }

  /** Sets what runs at the end of each commit that writes, on its thread. */
  public void afterEachCommit(Runnable action) {
    afterCommit = action;
  }

  /** Removes the strings that have expired, as the background would. */
  public void removeExpiredKeys() {
    ((MontageStore) store).expiredKeyRemover.work();
  }

  public void advanceEpoch() {
    ((MontageStore) store).engine.montage.advance();
  }

  /** Returns how many records the maps whose labels start so hold. */
  public long records(String labelPrefix) {
    var engine = ((MontageStore) store).engine;
    try (var guard = engine.montage.guard()) {
      return engine.catalog.all().stream()
          .filter(map -> ReservedNames.labelOf(map.definition.name()).startsWith(labelPrefix))
          .mapToLong(map -> map.describe().size())
          .sum();
    }
  }

  @Override
  public void close() {
    store.close();
    try {
      assertThat(new Inspection(medium).report().problems()).isEmpty();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
