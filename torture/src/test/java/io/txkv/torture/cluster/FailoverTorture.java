package io.txkv.torture.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.torture.history.Recorder;
import io.txkv.torture.history.Verdict;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.nio.file.Path;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FailoverTorture {
  private static final int CLIENTS = 6;

  @TempDir Path folder;
  private final Random random = new Random(Scale.SEED);

  @Test
  void noFaultLosesACommitOrBreaksStrictSerializability() throws Exception {
    try (Trio trio = new Trio(folder).flag("--replication-backlog", "1MiB").start()) {
      CutOffLeader.assertServesOnlyStaleReads(trio);
      checkHistoryThroughFaults(trio);
      trio.assertIdentical();
    }
  }

  private void checkHistoryThroughFaults(Trio trio) throws Exception {
    int rounds = Scale.of(1, 2);
    int perFault = Scale.of(100, 1000);
    try (Recorder recorder = new Recorder(trio.options(Trio.ALL), CLIENTS, Scale.SEED)) {
      for (int round = 0; round < rounds; round++) {
        recorder.awaitCommits(perFault);
        ServerProcess paused = trio.node(trio.awaitLeader());
        paused.pause();
        recorder.awaitCommits(perFault);
        paused.resume();

        trio.isolate(trio.awaitLeader());
        recorder.awaitCommits(perFault);
        trio.heal();

        int killed = trio.awaitLeader();
        trio.node(killed).kill();
        recorder.awaitCommits(perFault);
        if (round % 2 == 0) {
          trio.wipe(killed);
        }
        trio.node(killed).start();
        trio.awaitLeader();
        recorder.awaitCommits(1 + random.nextInt(perFault));

        for (int node : Trio.ALL) {
          trio.node(node).kill();
        }
        trio.start();
      }
      recorder.awaitCommits(perFault);
      Verdict verdict = recorder.finish();
      assertThat(verdict.lost()).isZero();
      Scale.report("cluster faults", 4L * rounds);
      Scale.report("checked cluster transactions", verdict.checked());
    }
  }
}
