package io.txkv.bench.engine;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Crew;
import io.txkv.bench.harness.Throughput;
import io.txkv.bench.workload.Mix;
import io.txkv.bench.workload.Script;
import java.util.List;
import java.util.SplittableRandom;

/** Loads a subject and runs rounds on it, in the subject's JVM. */
final class Driver {
  private final Subject subject;
  private final int keySpace;
  private final Crew crew;
  private final List<Worker> workers;
  private final long preloaded;

  Driver(Subject subject, int keySpace, int threads) {
    this.subject = subject;
    this.keySpace = keySpace;
    this.crew = new Crew(threads);
    this.workers = crew.each(number -> new Worker());
    int[] keys = Script.preloadedKeys(keySpace);
    crew.run(number -> load(keys, number, threads));
    subject.sync();
    preloaded = keys.length;
    checkSize();
  }

  /** Runs one round. Equal seeds give every side the same transactions. */
  Throughput measure(Mix mix, double seconds, long seed) {
    subject.resume();
    Throughput round =
        crew.repeat(seconds, number -> workers.get(number).step(mix, (seed << 16) + number))
            .followedBy(subject::sync);
    subject.pause();
    return round;
  }

  /** Fails unless the size is what the results of all committed transactions add up to. */
  long checkSize() {
    long expected =
        preloaded + workers.stream().mapToLong(worker -> worker.growth[Worker.AT]).sum();
    BenchFailure.expect("the structure's size", expected, subject.size());
    return expected;
  }

  Subject subject() {
    return subject;
  }

  private void load(int[] keys, int number, int threads) {
    Script script = new Script();
    for (int at = number * Script.MAX_OPS; at < keys.length; at += threads * Script.MAX_OPS) {
      script.load(keys, at);
      subject.run(script);
    }
  }

  private final class Worker {
    /** The count lies amid padding, so that no two threads write one cache line. */
    static final int AT = 16;

    final long[] growth = new long[2 * AT];

    Runnable step(Mix mix, long seed) {
      SplittableRandom random = new SplittableRandom(seed);
      Script script = new Script();
      return () -> {
        script.draw(random, mix, keySpace);
        growth[AT] += subject.run(script);
      };
    }
  }
}
