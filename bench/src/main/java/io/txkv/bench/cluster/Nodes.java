package io.txkv.bench.cluster;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Scope;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;

/** What the two kinds of cluster share. */
final class Nodes {
  static final int COUNT = 3;
  private static final Duration PATIENCE = Duration.ofMinutes(1);
  private static final Duration BETWEEN_QUESTIONS = Duration.ofMillis(50);

  private Nodes() {}

  /** Returns a port for each node's clients, and then one for each node's peers. */
  static List<Integer> reservePorts(Scope scope) throws IOException {
    List<Integer> ports = new ArrayList<>();
    while (ports.size() < 2 * COUNT) {
      ports.add(scope.reservePort());
    }
    return ports;
  }

  /** Asks until there is an answer. */
  static <T> T await(String what, Supplier<Optional<T>> question) {
    long deadlineNanos = System.nanoTime() + PATIENCE.toNanos();
    Optional<T> answer = question.get();
    while (answer.isEmpty() && System.nanoTime() - deadlineNanos < 0) {
      LockSupport.parkNanos(BETWEEN_QUESTIONS.toNanos());
      answer = question.get();
    }
    return answer.orElseThrow(() -> new BenchFailure("waited in vain for " + what));
  }
}
