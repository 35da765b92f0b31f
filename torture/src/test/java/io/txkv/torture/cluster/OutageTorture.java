package io.txkv.torture.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.torture.history.Recorder;
import io.txkv.torture.rig.Scale;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** It mostly sleeps, and so is a part of its own. */
class OutageTorture {
  @TempDir Path folder;

  /** The survivor has the longest log, so only its own requests for votes can end the outage. */
  @Test
  void writesResumeAfterAMajorityWasDownForMinutes() throws Exception {
    int seconds = Scale.of(5, 300);
    try (Trio trio = new Trio(folder).start();
        Recorder recorder = new Recorder(trio.options(Trio.ALL), 4, Scale.SEED)) {
      int leader = trio.awaitLeader();
      List<Integer> followers = Trio.others(leader);
      trio.node(followers.get(0)).kill();
      recorder.awaitCommits(500);
      trio.node(followers.get(1)).kill();
      Thread.sleep(Duration.ofSeconds(seconds).toMillis());

      trio.node(followers.get(0)).start();
      Healing.assertWritesResume(
          trio, List.of(leader, followers.get(0)), "an outage of " + seconds + " s");
      trio.node(followers.get(1)).start();
      recorder.awaitCommits(500);
      assertThat(recorder.finish().lost()).isZero();
      trio.assertIdentical();
      Scale.report("seconds without a majority", seconds);
    }
  }
}
