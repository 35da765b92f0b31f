package io.txkv.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txkv.pmem.SimulatedMedium;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.LongPredicate;
import org.junit.jupiter.api.Test;

/** Cuts the power under seeded histories. The property txkv.crashes sets how often in all. */
class CrashSimulationTest {
  private static final int CRASHES = Integer.getInteger("txkv.crashes", 4000);
  private static final int BARRIERS_OF_A_START = 6;

  /** One history, the crashes that branch off it, and the runs that go on from some of them. */
  private static final class Simulation {
    final long seed;
    final SplittableRandom random;
    final RandomHistory history;
    final AtomicLong wallClock = new AtomicLong(1_000_000);
    final int crashOneIn;
    int crashes;
    long cleanedSegments;
    boolean isDax;

    /** The last epoch that the run before had reported as durable when it ended. */
    long promisedEpoch;

    Simulation(long seed, int crashOneIn) {
      this.seed = seed;
      this.random = new SplittableRandom(~seed);
      this.history = new RandomHistory(seed);
      this.crashOneIn = crashOneIn;
      this.isDax = seed % 4 == 3;
    }

    void run(int runs, int steps, Consumer<SimulatedMedium> sabotage) {
      try {
        SimulatedMedium medium = new SimulatedMedium();
        StoreModel state = new StoreModel();
        for (int run = 0; run < runs; run++) {
          medium.setCheapBarriers(isDax);
          sabotage.accept(medium);
          SimulatedMedium running = medium;
          history.adopt(open(running, state), state);
          running.setObserver(event -> sometimesCrash(running, true));
          for (int step = 0; step < steps; step++) {
            history.step();
            sometimesCrash(running, false);
          }
          running.setObserver(event -> {});
          assertThat(history.subject().contents()).isEqualTo(expected(history.model()));
          cleanedSegments += history.subject().store.stats().activity().cleanedSegments();
          medium = endRun(running);
          try (TestStore survivor = reopen(medium.kill())) {
            assertThat(survivor.store.stats().recoveredEpoch())
                .isGreaterThanOrEqualTo(promisedEpoch);
            state = history.atEndOf(survivor.store.stats().recoveredEpoch());
          }
        }
      } catch (RuntimeException | AssertionError e) {
        throw new AssertionError("seed " + seed + " failed", e);
      }
    }

    /** Ends by a power cut or a kill: between two steps, within an advance, or as a flush fails. */
    private SimulatedMedium endRun(SimulatedMedium running) {
      SimulatedMedium[] left = {leftOf(running)};
      if (!isDax && random.nextInt(5) == 0) {
        running.failBarriers();
        var unused = catchThrowable(history.subject().store::sync); // It may have nothing to flush.
        return leftOf(running);
      }
      running.setObserver(event -> left[0] = random.nextInt(4) == 0 ? leftOf(running) : left[0]);
      history.subject().log.advance();
      return left[0];
    }

    private SimulatedMedium leftOf(SimulatedMedium medium) {
      promisedEpoch = history.subject().store.stats().durableEpoch();
      return random.nextBoolean() ? medium.kill() : medium.crash(random.nextLong());
    }

    /** Formats or recovers, with crashes meanwhile. Once it has, that state must never be lost. */
    private TestStore open(SimulatedMedium medium, StoreModel state) {
      boolean[] wasKilled = {true};
      medium.setObserver(
          event -> {
            if (random.nextInt(Math.min(crashOneIn, 4)) == 0) {
              crashes++;
              try (TestStore again = reopen(medium.crash(random.nextLong()))) {
                // What a killed process had not synced may still go, until recovery has done so.
                long epoch = again.store.stats().recoveredEpoch();
                assertThat(epoch).isGreaterThanOrEqualTo(promisedEpoch);
                StoreModel kept =
                    wasKilled[0] && history.subject() != null ? history.atEndOf(epoch) : state;
                assertThat(again.contents()).isEqualTo(expected(kept));
              }
            }
            wasKilled[0] &= event != SimulatedMedium.Event.BARRIER;
          });
      TestStore opened = new TestStore(medium, wallClock, history::tune);
      medium.setObserver(event -> {});
      assertThat(opened.contents()).isEqualTo(expected(state));
      return opened;
    }

    private void sometimesCrash(SimulatedMedium running, boolean mayBeAdvancing) {
      if (random.nextInt(crashOneIn) != 0) {
        return;
      }
      crashes++;
      long epoch = history.subject().store.stats().currentEpoch();
      try (TestStore recovered = reopen(running.crash(random.nextLong()))) {
        Map<String, List<String>> found = recovered.contents();
        long recoveredEpoch = recovered.store.stats().recoveredEpoch();
        boolean advanceLanded = mayBeAdvancing && recoveredEpoch == epoch - 1;
        assertThat(found).isEqualTo(expected(history.atEndOf(epoch - (advanceLanded ? 1 : 2))));
        assertThat(recoveredEpoch)
            .isBetween(
                history.subject().store.stats().durableEpoch(), epoch - (advanceLanded ? 1 : 2));
      }
    }

    private TestStore reopen(SimulatedMedium medium) {
      return new TestStore(medium, wallClock, options -> options.maxSizeBytes = 200 << 10);
    }

    private Map<String, List<String>> expected(StoreModel model) {
      return model.contents(wallClock.get());
    }
  }

  @Test
  void aCrashAtAnyStoreWriteBackOrBarrierOfAShortHistoryRecoversTheEpochBeforeLast() {
    int crashes = 0;
    for (long seed = 0; crashes < CRASHES / 2; seed++) {
      Simulation simulation = new Simulation(seed, 1);
      simulation.run(3, 25, medium -> {});
      crashes += simulation.crashes;
    }
    System.out.println("simulated crashes: " + crashes);
  }

  @Test
  void soDoesACrashInALongHistoryOfGrowthCleaningDropsExpiryAndEarlierCrashes() {
    int crashes = 0;
    for (long seed = 1_000_000; crashes < CRASHES / 2; seed++) {
      Simulation simulation = new Simulation(seed, 20);
      simulation.run(4, 700, medium -> {});
      assertThat(simulation.cleanedSegments).isGreaterThan(50);
      crashes += simulation.crashes;
    }
    System.out.println("simulated crashes: " + crashes);
  }

  @Test
  void theSimulationFailsIfADiskSkipsAFlush() {
    assertCaught(false, ordinal -> ordinal == BARRIERS_OF_A_START + 1);
  }

  @Test
  void theSimulationFailsWithoutTheFenceBeforeTheSelector() {
    assertCaught(true, ordinal -> ordinal >= BARRIERS_OF_A_START && ordinal % 2 == 0);
  }

  @Test
  void theSimulationFailsWithoutTheFenceAfterTheSelector() {
    assertCaught(true, ordinal -> ordinal >= BARRIERS_OF_A_START && ordinal % 2 == 1);
  }

  private static void assertCaught(boolean isDax, LongPredicate droppedBarriers) {
    assertThatThrownBy(
            () -> {
              for (long seed = 0; seed < 300; seed++) {
                Simulation simulation = new Simulation(seed, 1);
                simulation.isDax = isDax;
                simulation.run(2, 12, medium -> medium.dropBarriers(droppedBarriers));
              }
            })
        .hasMessageMatching("seed \\d+ failed");
  }
}
