package io.txkv.pmem;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.pmem.SimulatedMedium.Event;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class SimulatedMediumTest {
  private static final int SEEDS = 300;

  private final SimulatedMedium medium = new SimulatedMedium();
  private Region region;

  @BeforeEach
  void createFile() throws IOException {
    region = medium.create("f", 4096, new byte[0]);
  }

  private static Set<Long> afterCrashes(SimulatedMedium medium, int offset) throws IOException {
    Set<Long> values = new HashSet<>();
    for (int seed = 0; seed < SEEDS; seed++) {
      values.add(medium.crash(seed).open("f").getLong(offset));
    }
    return values;
  }

  private void storeAndWriteBack(int offset, long value) {
    region.putLong(offset, value);
    region.writeBack(offset, 8);
  }

  @Test
  void anUnflushedWordMayHoldAnyValueSinceItWasDurableButNeverTears() throws IOException {
    storeAndWriteBack(8, 1);
    medium.barrier();
    region.putLong(8, -1);
    region.putLong(8, 3);
    assertThat(afterCrashes(medium, 8)).containsExactlyInAnyOrder(1L, -1L, 3L);
    assertThat(region.getLong(8)).isEqualTo(3);
  }

  @Test
  void aStoreNeedsBothAWriteBackAndABarrier() throws IOException {
    region.putLong(0, 1);
    storeAndWriteBack(8, 2);
    assertThat(afterCrashes(medium, 8)).containsExactlyInAnyOrder(0L, 2L);
    medium.barrier();
    assertThat(afterCrashes(medium, 0)).containsExactlyInAnyOrder(0L, 1L);
    assertThat(afterCrashes(medium, 8)).containsExactly(2L);
  }

  @Test
  void aWriteBackDoesNotCoverALaterStore() throws IOException {
    storeAndWriteBack(0, 1);
    region.putLong(0, 2);
    medium.barrier();
    assertThat(afterCrashes(medium, 0)).containsExactlyInAnyOrder(1L, 2L);
  }

  @Test
  void aBarrierDoesNotCoverAnotherThreadsWriteBack() throws Exception {
    Thread other = new Thread(() -> storeAndWriteBack(0, 1));
    other.start();
    other.join();
    medium.barrier();
    assertThat(afterCrashes(medium, 0)).containsExactlyInAnyOrder(0L, 1L);
  }

  @Test
  void aLongStoreTearsAtWordsLinesOrSectorsAsTheSeedDecides() {
    byte[] ones = new byte[4096];
    Arrays.fill(ones, (byte) 1);
    region.put(0, ones, 0, ones.length);
    Set<Integer> grains = new HashSet<>();
    for (int seed = 0; seed < SEEDS; seed++) {
      byte[] left = medium.crash(seed).contents("f");
      assertThat(medium.crash(seed).contents("f")).isEqualTo(left);
      int edges = 512;
      for (int i = 1; i < left.length; i++) {
        edges |= left[i] == left[i - 1] ? 0 : i;
      }
      grains.add(Integer.lowestOneBit(edges));
    }
    assertThat(grains).contains(8, 64, 512).allMatch(grain -> grain >= 8);
  }

  @Test
  void whatSurvivesAPowerCutIsDurable() throws IOException {
    region.putLong(0, 1);
    for (int seed = 0; seed < 10; seed++) {
      assertThat(afterCrashes(medium.crash(seed), 0)).hasSize(1);
    }
  }

  @Test
  void whatSurvivesAKillIsVisibleButNotDurableUntilPersisted() throws IOException {
    storeAndWriteBack(0, 1);
    SimulatedMedium restarted = medium.kill();
    assertThat(restarted.open("f").getLong(0)).isEqualTo(1);
    restarted.barrier();
    assertThat(afterCrashes(restarted, 0)).containsExactlyInAnyOrder(0L, 1L);
    restarted.persistAll();
    assertThat(afterCrashes(restarted, 0)).containsExactly(1L);
    assertThat(afterCrashes(medium, 0)).containsExactlyInAnyOrder(0L, 1L);
  }

  @Test
  void droppedBarriersDoNothing() throws IOException {
    medium.dropBarriers(ordinal -> ordinal < 2);
    storeAndWriteBack(0, 1);
    medium.barrier();
    medium.persistAll();
    assertThat(afterCrashes(medium, 0)).containsExactlyInAnyOrder(0L, 1L);
    medium.barrier();
    assertThat(afterCrashes(medium, 0)).containsExactly(1L);
    assertThat(medium.barrierCount()).isEqualTo(3);
    assertThat(medium.bytesWrittenBack()).isEqualTo(8);
  }

  @Test
  void failedBarriersPersistNothing() throws IOException {
    medium.failBarriers();
    storeAndWriteBack(0, 1);
    assertThatIOException().isThrownBy(medium::barrier);
    assertThatIOException().isThrownBy(medium::persistAll);
    assertThat(afterCrashes(medium, 0)).containsExactlyInAnyOrder(0L, 1L);
  }

  @Test
  void whatAFailedBarrierLeftLooksCleanUntilItIsStoredAgain() throws IOException {
    medium.failBarriers();
    storeAndWriteBack(0, 1);
    assertThatIOException().isThrownBy(medium::barrier);
    SimulatedMedium restarted = medium.kill();
    Region again = restarted.open("f");
    restarted.persistAll();
    assertThat(afterCrashes(restarted, 0)).containsExactlyInAnyOrder(0L, 1L);
    again.putLong(0, again.getLong(0));
    restarted.persistAll();
    assertThat(afterCrashes(restarted, 0)).containsExactly(1L);
  }

  @Test
  void theObserverRunsBeforeEachEvent() throws IOException {
    List<Event> events = new ArrayList<>();
    List<SimulatedMedium> states = new ArrayList<>();
    medium.setObserver(
        event -> {
          events.add(event);
          states.add(medium.kill());
        });
    storeAndWriteBack(0, 1);
    medium.barrier();
    medium.create("g", 8, new byte[0]);
    medium.delete("g");
    medium.shorten("f", 8);
    medium.persistAll();
    assertThat(events).containsExactly(Event.values());
    assertThat(afterCrashes(states.get(0), 0)).containsExactly(0L);
    assertThat(afterCrashes(states.get(2), 0)).containsExactlyInAnyOrder(0L, 1L);
    assertThat(states.get(3).list()).containsExactly("f");
    assertThat(states.get(4).list()).containsExactly("f", "g");
  }

  @Test
  void aFileBeyondTheCapacityIsRefusedAlsoAfterACrash() throws IOException {
    medium.setCapacityBytes(5000);
    SimulatedMedium restarted = medium.crash(0);
    assertThatThrownBy(() -> restarted.create("g", 905, new byte[0]))
        .isInstanceOf(NoSpaceException.class);
    assertThat(restarted.create("g", 904, new byte[0]).sizeBytes()).isEqualTo(904);
  }

  @Test
  void filesCanBeDamaged() {
    medium.flipByte("f", 1);
    medium.truncate("f", 3);
    assertThat(medium.contents("f")).containsExactly(0, -1, 0);
    medium.remove("f");
    assertThat(medium.list()).isEmpty();
  }
}
