package io.txkv.bench.footprint;

import static java.nio.file.StandardOpenOption.APPEND;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.DoubleSummaryStatistics;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class GcLogTest {
  @Test
  void eachPauseIsTakenOnceAndConcurrentWorkIsNone(@TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("gc.log"),
            """
            [0.004s][info][gc] Using Parallel
            [1.100s][info][gc] GC(0) Pause Full (Ergonomics) 90M->60M(120M) 900.125ms
            """);
    GcLog log = new GcLog(folder);
    assertThat(log.takePauses().getMax()).isEqualTo(900.125);

    Files.writeString(
        file,
        """
        [2.100s][info][gc] GC(1) Pause Young (Allocation Failure) 90M->60M(120M) 12.500ms
        [2.200s][info][gc] GC(2) Concurrent Mark Cycle 700.000ms
        [2.300s][info][gc,phases] GC(3) Pause Mark End 0.015ms
        """,
        APPEND);
    DoubleSummaryStatistics pauses = log.takePauses();
    assertThat(pauses.getCount()).isEqualTo(2);
    assertThat(pauses.getMax()).isEqualTo(12.5);
  }
}
