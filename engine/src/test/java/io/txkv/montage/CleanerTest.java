package io.txkv.montage;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.index.Location;
import io.txkv.medley.CommitHook;
import io.txkv.medley.Descriptor;
import io.txkv.medley.Interleavings;
import io.txkv.medley.Transaction;
import io.txkv.medley.TxWord;
import io.txkv.pmem.SimulatedMedium;
import io.txkv.store.TestStore;
import java.io.IOException;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

/** Forces what other threads may do between two steps of a cleaning. */
class CleanerTest {
  private final TestStore db = new TestStore();

  @Test
  void aRemovalOutlastsItsPayloadInASegmentThatWasOpenedAfterTheListing() throws DamageException {
    // The cleaner looks at its candidates once it has listed the segments, of which there are none.
    List<Segment> candidates =
        new AbstractList<>() {
          private final List<Segment> withRemoval = new ArrayList<>();

          @Override
          public int size() {
            if (withRemoval.isEmpty()) {
              db.run(TestStore.put("m", "k", "v"));
              List<Segment> earlier = sealAll();
              db.run(TestStore.remove("m", "k"));
              withRemoval.addAll(sealAll());
              withRemoval.removeAll(earlier);
            }
            return withRemoval.size();
          }

          @Override
          public Segment get(int index) {
            return withRemoval.get(index);
          }
        };
    assertThat(db.log.log.cleaner.evacuate(candidates)).isOne();
    advanceTwice(db.log);
    try (TestStore crashed = db.afterCrash(1)) {
      assertThat(crashed.read("m", "k")).isNull();
    }
  }

  @Test
  void noCopyIsDurableBeforeTheIndexPointsAtIt() throws IOException {
    db.run(TestStore.put("m", "k", "v"));
    db.close();
    SimulatedMedium medium = db.medium.crash(1);
    Layout layout = Layout.read(medium, DamageHandler.REFUSE);
    List<Montage> montage = new ArrayList<>();
    List<Integer> durableBytesOfCopies = new ArrayList<>();
    Location slowMove =
        (from, to) -> {
          advanceTwice(montage.get(0));
          return durableBytesOfCopies.add(layout.pools().segmentInUse(to).durableBytes);
        };
    Settings byHand =
        new Settings(
            1 << 20,
            1,
            TestStore.TINY,
            0,
            () -> 1,
            () -> 1,
            new SplittableRandom(1)::nextLong,
            Settings.Access.WRITE,
            false,
            step -> {});
    montage.add(new Montage(medium, layout, byHand, (structure, key, address) -> slowMove));
    montage.get(0).start(0);
    assertThat(montage.get(0).log.cleaner.evacuate(layout.pools().segmentsInUse())).isOne();
    // The search for expired keys passes each durable record once, and would take these for dead.
    assertThat(durableBytesOfCopies).containsExactly(0, 0);
  }

  @Test
  void aDropCountsNoPartOfADoomedAttemptAsDead() {
    db.run(TestStore.put("m", "k", "v"));
    Staging staging = db.log.newStaging(0, 0);
    staging.add(staging.draft(16, new byte[1], new byte[1000], 0), Claim.DATA);
    Transaction doomed = Interleavings.begin();
    new TxWord<>(0).nbtcCas(doomed, 0, 1, true, true);
    doomed.setCommitHook(
        new CommitHook() {
          @Override
          public void prepare(Descriptor descriptor) {
            staging.prepare(descriptor);
            db.log.discard(16, visitor -> {});
            descriptor.settle();
          }

          @Override
          public void reached(Step step) {
            staging.reached(step);
          }
        });
    assertThat(Interleavings.commits(doomed)).isFalse();
    assertThat(sealAll()).hasSize(1).allMatch(segment -> segment.deadBytes() == 0);
  }

  /** Returns the segments in use, once all that they will hold is durable. */
  private List<Segment> sealAll() {
    db.log.log.cleaner.closeIdleLanes(null);
    advanceTwice(db.log);
    return db.log.log.pools.segmentsInUse();
  }

  private static void advanceTwice(Montage montage) {
    montage.advance();
    montage.advance();
  }
}
