package io.txkv.examples;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.testkit.TxkvExtension;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Follows the tutorial. In its output, three dots stand for any text. */
@Timeout(300)
class TutorialTest {
  private static final Pattern PROGRAM =
      Pattern.compile("(?s)```java\n(.*?public class (\\w+).*?)```");
  private static final Pattern COMMAND =
      Pattern.compile("(?m)^\\$ (.*?)( &)?(?: <<'END'\n((?s:.*?))END)?\n((?s:.*?))(?=^\\$ |^```)");

  @RegisterExtension final TxkvExtension txkv = new TxkvExtension();
  @TempDir Path folder;
  private final List<Process> background = new ArrayList<>();

  @AfterEach
  void killWorkers() {
    background.forEach(process -> process.destroyForcibly().onExit().join());
  }

  @Test
  void everyStepPrintsWhatThePageShows() throws Exception {
    String page = Files.readString(Programs.ROOT.resolve("docs/tutorial.md"));
    for (MatchResult program : PROGRAM.matcher(page).results().toList()) {
      Path source = folder.resolve(program.group(2) + ".java");
      Files.writeString(source, program.group(1).replace("7411", "" + txkv.port()));
      int status =
          ToolProvider.getSystemJavaCompiler().run(null, null, null, "-proc:none", "" + source);
      assertThat(status).isZero();
    }
    List<MatchResult> steps = COMMAND.matcher(page).results().toList();
    assertThat(steps).hasSize((int) page.lines().filter(line -> line.startsWith("$ ")).count());
    for (MatchResult step : steps) {
      follow(step);
    }

    assertThat(background).hasSize(1).allMatch(Process::isAlive);
    background.get(0).toHandle().destroy();
    assertThat(background.get(0).onExit()).succeedsWithin(Duration.ofMinutes(1));
  }

  private void follow(MatchResult step) throws IOException, InterruptedException {
    ProcessBuilder command = inJvm(step.group(1)).redirectErrorStream(true);
    if (step.group(2) != null) {
      background.add(command.redirectOutput(Redirect.DISCARD).start());
      return;
    }
    Process process = command.start();
    try (OutputStream in = process.getOutputStream()) {
      in.write(Objects.requireNonNullElse(step.group(3), "").getBytes(UTF_8));
    }
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    String expected =
        Stream.of(step.group(4).strip().split("\\.\\.\\.", -1))
            .map(Pattern::quote)
            .collect(joining(".*"));
    assertThat(output.strip()).as(step.group(1)).matches(expected);
    assertThat(process.waitFor()).as(step.group(1)).isZero();
  }

  private ProcessBuilder inJvm(String line) {
    List<String> words = new ArrayList<>();
    words.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    words.addAll(List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp"));
    words.add(folder + File.pathSeparator + System.getProperty("java.class.path"));
    String program =
        line.replaceFirst("^txkv ", "io.txkv.server.cli.Main ")
            .replaceFirst("^java -cp \\$JAR (\\w+)\\.java", "$1");
    words.addAll(List.of(program.split(" ")));
    ProcessBuilder builder = new ProcessBuilder(words);
    builder.environment().keySet().removeIf(name -> name.startsWith("TXKV_"));
    builder.environment().put("TXKV_SERVER", txkv.address());
    return builder;
  }
}
