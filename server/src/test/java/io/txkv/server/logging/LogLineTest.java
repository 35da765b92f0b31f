package io.txkv.server.logging;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.LoggingEvent;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class LogLineTest {
  @Test
  void neitherAMessageNorAnExceptionCanForgeALineOrMoveTheCursor() {
    String name = "x\n2030-01-01T00:00:00.000Z INFO Forged: \033[2J";
    LoggingEvent event =
        new LoggingEvent(
            "",
            new LoggerContext().getLogger("io.txkv.Some"),
            Level.WARN,
            "dropped {}",
            new IOException(name),
            new Object[] {name});
    event.setTimeStamp(0);

    List<String> lines = new LogLine().doLayout(event).lines().toList();
    assertThat(lines.get(0))
        .isEqualTo(
            "1970-01-01T00:00:00.000Z WARN Some: dropped"
                + " x\\n2030-01-01T00:00:00.000Z INFO Forged: \\x1b[2J");
    assertThat(lines.subList(1, lines.size()))
        .isNotEmpty()
        .allMatch(line -> line.startsWith("    ") && !line.contains("\033"));
  }
}
