package io.txkv.torture.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.torture.history.Recorder;
import io.txkv.torture.history.Verdict;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One long history through every kind of fault. Power cuts need root. */
class FailoverTorture {
  private static final int CLIENTS = 4;

  /** Many threads share each round, which is what makes a million transactions affordable. */
  private static final int THREADS_EACH = Scale.of(2, 24);

  private interface Fault {
    void inject() throws Exception;
  }

  @TempDir Path folder;
  private final Random random = new Random(Scale.SEED);
  private Trio trio;
  private Disks disks;
  private Recorder recorder;
  private int perStep;

  @Test
  void noFaultLosesACommitOrBreaksStrictSerializability() throws Exception {
    try (Disks newDisks = new Disks(folder);
        Trio newTrio = newDisks.newTrio(folder).flag("--replication-backlog", "4MiB").start()) {
      disks = newDisks;
      trio = newTrio;
      CutOffLeader.assertServesOnlyStaleReads(trio);
      try (Recorder newRecorder =
          Recorder.crowded(trio.options(Trio.ALL), CLIENTS, THREADS_EACH, Scale.SEED)) {
        recorder = newRecorder;
        checkHistoryThroughFaults();
      }
      trio.assertIdentical();
    }
  }

  private void checkHistoryThroughFaults() throws Exception {
    int transactions = Scale.of(2000, 1_000_000);
    int rounds = Scale.of(1, 2);
    List<Fault> faults =
        List.of(
            this::pauseLeader,
            this::isolateLeader,
            this::silenceOneFollowerAndKillTheOther,
            this::cutAllPower,
            this::moveLeaderAndKillAFollower,
            this::killLeader,
            this::killAll,
            this::cutAllPower);
    perStep = transactions / rounds / faults.size() / 3;
    for (int round = 0; round < rounds; round++) {
      for (Fault fault : faults) {
        recorder.awaitCommits(perStep + random.nextInt(perStep));
        fault.inject();
      }
    }
    recorder.awaitCommits(Math.max(perStep, transactions - recorder.commits()));
    Verdict verdict = recorder.finish();
    assertThat(verdict.lost()).isZero();
    Scale.report("cluster faults", (long) faults.size() * rounds);
    Scale.report("power cuts of all three nodes", 2L * rounds);
    Scale.report("checked cluster transactions", verdict.checked());
  }

  private void pauseLeader() throws Exception {
    ServerProcess paused = trio.node(trio.awaitLeader());
    paused.pause();
    recorder.awaitCommits(perStep);
    paused.resume();
  }

  private void isolateLeader() throws Exception {
    trio.isolate(trio.awaitLeader());
    recorder.awaitCommits(perStep);
    trio.heal();
  }

  private void silenceOneFollowerAndKillTheOther() throws Exception {
    List<Integer> followers = Trio.others(trio.awaitLeader());
    trio.silence(followers.get(0));
    goOnWithout(followers.get(1), "silent connections");
  }

  private void moveLeaderAndKillAFollower() throws Exception {
    int leader = trio.awaitLeader();
    List<Integer> followers = Trio.others(leader);
    trio.move(leader);
    trio.move(followers.get(0));
    goOnWithout(followers.get(1), "a change of addresses");
  }

  private void killLeader() throws Exception {
    int leader = trio.awaitLeader();
    trio.node(leader).kill();
    recorder.awaitCommits(perStep);
    trio.wipe(leader);
    trio.node(leader).start();
  }

  private void killAll() throws Exception {
    trio.awaitLeader();
    for (int node : Trio.ALL) {
      trio.node(node).kill();
    }
    trio.start();
  }

  private void cutAllPower() throws Exception {
    trio.awaitLeader();
    recorder.awaitCommits(perStep);
    disks.cutPower(trio, Trio.ALL);
    trio.start();
  }

  private void goOnWithout(int node, String fault) throws Exception {
    trio.node(node).kill();
    Healing.assertWritesResume(trio, Trio.others(node), fault);
    recorder.awaitCommits(perStep);
    trio.node(node).start();
  }
}
