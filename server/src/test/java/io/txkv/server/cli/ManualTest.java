package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the manual's examples. In their output, three dots stand for any text. */
class ManualTest extends OnSharedServer {
  private static final Pattern EXAMPLE =
      Pattern.compile(
          "^\\$ txkv (.*?)(?: > (\\S+))?(?: <<'END'\\n((?s:.*?))END)?\\n((?s:.*?))(?=^\\$ |^```)",
          Pattern.MULTILINE);

  @ParameterizedTest
  @ValueSource(strings = {"cli.md", "backup.md", "../README.md"})
  void everyExamplePrintsWhatThePageShows(String page, @TempDir Path directory) throws IOException {
    String text = Files.readString(Path.of(System.getProperty("txkv.root"), "docs", page));
    List<MatchResult> examples = EXAMPLE.matcher(text).results().toList();
    assertThat(examples)
        .isNotEmpty()
        .hasSize((int) text.lines().filter(line -> line.startsWith("$ ")).count());
    for (MatchResult example : examples) {
      String expected =
          Arrays.stream(example.group(4).split("\\.\\.\\.", -1))
              .map(Pattern::quote)
              .collect(joining(".*"));
      assertThat(run(example, directory)).as(example.group(1)).matches(expected);
    }
  }

  private String run(MatchResult example, Path directory) throws IOException {
    String[] arguments =
        ShellWords.split(example.group(1)).stream()
            .map(word -> new String(word, UTF_8))
            .map(word -> word.startsWith("./") ? directory + word.substring(1) : word)
            .toArray(String[]::new);
    InputStream in =
        new ByteArrayInputStream(Objects.requireNonNullElse(example.group(3), "").getBytes(UTF_8));
    ByteArrayOutputStream screen = new ByteArrayOutputStream();
    String file = example.group(2);
    try (OutputStream out =
        file == null ? screen : Files.newOutputStream(directory.resolve(file))) {
      PrintStream err = new PrintStream(screen, true, UTF_8);
      Map<String, String> environment = cli.environment();
      Main.run(new Console(in, out, err, environment, false, file == null, false), arguments);
    }
    return screen.toString(UTF_8).replace(directory.toString(), ".");
  }
}
