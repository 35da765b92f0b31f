package io.txkv.store;

import static io.txkv.store.Refusals.refused;
import static io.txkv.store.TestStore.source;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.store.StoreException.Code;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Holds a queue to a plain model through random operations, cleaning and crashes. */
class JobQueueModelTest {
  private static final int MAX_DELIVERIES = 3;

  /** An item. It has a lease while it is leased, and a time while it is leased or delayed. */
  private static final class Job {
    final String value;
    int deliveries;
    long dueMillis;
    byte[] lease;

    Job(String value) {
      this.value = value;
    }
  }

  private final Deque<Job> waiting = new ArrayDeque<>();
  private final List<Job> timed = new ArrayList<>();
  private final List<String> dead = new ArrayList<>();
  private TestStore db = new TestStore();

  @AfterEach
  void close() {
    db.close();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void theQueueFollowsItsModel(int seed) {
    SplittableRandom random = new SplittableRandom(seed);
    db.run(new Op.Create("q", StructureType.QUEUE));
    for (int step = 0; step < 1500; step++) {
      int millis = random.nextInt(4);
      switch (random.nextInt(10)) {
        case 0, 1 -> add(new Job("job " + step), millis);
        case 2, 3, 4 -> take(1 + millis);
        case 5, 6, 7 -> useLease(random, millis);
        case 8 -> db.wallClockMillis.addAndGet(millis);
        default -> maintain(random);
      }
      List<Job> ready = ready();
      assertThat(db.items("q")).isEqualTo(ready.stream().map(job -> job.value).toList());
      long leased =
          timed.stream().filter(job -> job.dueMillis > now() && job.lease != null).count();
      long delayed = waiting.size() + timed.size() - ready.size() - leased;
      assertThat(db.run(new Op.Size("q")).get(0).numbers())
          .containsExactly((long) ready.size(), leased, delayed);
    }
    assertThat(db.items("dead")).isNotEmpty().isEqualTo(dead);
  }

  private void add(Job job, int delayMillis) {
    db.run(new Op.EnqueueDelayed("q", source(job.value), 0, delayMillis, 0));
    if (delayMillis == 0) {
      waiting.add(job);
    } else {
      hide(job, delayMillis, null);
    }
  }

  private void take(int leaseMillis) {
    Result result =
        db.run(new Op.DequeueWithDeadLetter("q", false, leaseMillis, MAX_DELIVERIES, "dead"))
            .get(0);
    for (Job job : ready()) {
      waiting.remove(job);
      timed.remove(job);
      if (job.deliveries < MAX_DELIVERIES) {
        assertThat(text(result.value())).isEqualTo(job.value);
        assertThat(result.deliveries()).isEqualTo(++job.deliveries);
        hide(job, leaseMillis, result.lease());
        return;
      }
      dead.add(job.value);
    }
    assertThat(result.value()).isNull();
  }

  private void useLease(SplittableRandom random, int millis) {
    List<Job> leased = timed.stream().filter(job -> job.lease != null).toList();
    if (leased.isEmpty()) {
      return;
    }
    Job job = leased.get(random.nextInt(leased.size()));
    List<Op> choices =
        List.of(
            new Op.Ack("q", job.lease),
            new Op.Extend("q", job.lease, 1 + millis),
            new Op.Release("q", job.lease, millis));
    int choice = random.nextInt(choices.size());
    if (job.dueMillis <= now()) {
      refused(Code.CONDITION_FAILED, () -> db.run(choices.get(choice)));
      return;
    }
    byte[] newLease = db.run(choices.get(choice)).get(0).lease();
    timed.remove(job);
    if (choice > 0) {
      hide(job, choice == 1 ? 1 + millis : millis, newLease);
    }
  }

  private void maintain(SplittableRandom random) {
    db.store.sync();
    db.log.clean();
    if (random.nextInt(5) == 0) {
      db = db.afterCrash(random.nextLong());
    }
  }

  private void hide(Job job, int millis, byte[] lease) {
    job.dueMillis = now() + millis;
    job.lease = lease;
    timed.add(job);
    timed.sort(Comparator.comparingLong(each -> each.dueMillis));
  }

  private List<Job> ready() {
    List<Job> ready = new ArrayList<>(timed);
    ready.removeIf(job -> job.dueMillis > now());
    ready.addAll(waiting);
    return ready;
  }

  private long now() {
    return db.wallClockMillis.get();
  }
}
