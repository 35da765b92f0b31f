package io.txkv.medley;

import static io.txkv.medley.Interleavings.begin;
import static io.txkv.medley.Interleavings.start;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.medley.Reclaimer.Guard;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ReclaimerTest {
  private final Reclaimer reclaimer = new Reclaimer();
  private final AtomicInteger releases = new AtomicInteger();

  @Test
  void aResourceIsReleasedOnceWhenTheLastGuardFromBeforeItsRetirementCloses() {
    List<Guard> guards = Stream.generate(reclaimer::guard).limit(200).toList();
    reclaimer.retire(releases::incrementAndGet);
    for (Guard guard : guards) {
      reclaimer.reclaim();
      assertThat(releases).hasValue(0);
      guard.close();
    }
    reclaimer.reclaim();
    reclaimer.reclaim();
    assertThat(releases).hasValue(1);
  }

  @Test
  void aGuardOpenedAfterARetirementDoesNotHoldItUp() {
    Guard early = reclaimer.guard();
    reclaimer.retire(releases::incrementAndGet);
    try (Guard late = reclaimer.guard()) {
      early.close();
      reclaimer.reclaim();
      assertThat(releases).hasValue(1);
    }
  }

  @Test
  void aTransactionRetiresOnlyIfItCommits() {
    begin(tx -> tx.tRetire(reclaimer, releases::incrementAndGet)).close();
    Transaction committing = begin(tx -> tx.tRetire(reclaimer, releases::incrementAndGet));
    assertThat(releases).hasValue(0);
    committing.txEnd();
    assertThat(releases).hasValue(1);
  }

  @Test
  void noThreadFindsAResourceReleasedWhileItsGuardIsOpen() {
    int threads = 4;
    int rounds = 20_000;
    AtomicReference<AtomicBoolean> current = new AtomicReference<>(new AtomicBoolean());
    Stream.generate(() -> start(() -> useAndReplace(current, rounds)))
        .limit(threads)
        .toList()
        .stream()
        .map(CompletableFuture::join)
        .forEach(usesAfterRelease -> assertThat(usesAfterRelease).isZero());
    reclaimer.reclaim();
    assertThat(releases).hasValue(threads * rounds);
  }

  private int useAndReplace(AtomicReference<AtomicBoolean> current, int rounds) {
    int usesAfterRelease = 0;
    for (int round = 0; round < rounds; round++) {
      try (Guard guard = reclaimer.guard()) {
        AtomicBoolean found = current.get();
        AtomicBoolean replaced = current.getAndSet(new AtomicBoolean());
        reclaimer.retire(
            () -> {
              replaced.set(true);
              releases.incrementAndGet();
            });
        usesAfterRelease += found.get() ? 1 : 0;
      }
    }
    return usesAfterRelease;
  }
}
