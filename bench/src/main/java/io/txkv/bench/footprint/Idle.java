package io.txkv.bench.footprint;

import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Timing;
import io.txkv.bench.wire.TxkvProcess;
import java.io.IOException;
import java.nio.file.Path;

/**
 * What a loaded server uses while one connected client asks nothing of it.
 *
 * @param cores its processor time, as a share of the time watched
 */
public record Idle(double seconds, double cores, long writtenBytes) {
  /** Loads a server, gives its compiler half of the time to finish, and watches it. */
  public static Idle measure(Path disk, int keys, double seconds) throws IOException {
    try (Scope scope = new Scope()) {
      TxkvProcess txkv = new TxkvProcess(scope, scope.directoryIn(disk));
      try (Scope writers = new Scope()) {
        new Writers(writers, txkv.port()).load(keys);
      }
      Timing.sleep(seconds / 2);
      long cpuNanos = txkv.cpuNanos();
      long writtenBytes = txkv.child().writtenBytes();
      Timing.sleep(seconds);
      return new Idle(
          seconds,
          (txkv.cpuNanos() - cpuNanos) / 1e9 / seconds,
          txkv.child().writtenBytes() - writtenBytes);
    }
  }
}
