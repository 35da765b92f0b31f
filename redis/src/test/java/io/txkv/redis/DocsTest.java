package io.txkv.redis;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.redis.command.Command;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class DocsTest {
  @Test
  void theManualListsTheTablesCommands() throws IOException {
    Map<String, TreeSet<String>> groups = new TreeMap<>();
    try (TestRedis redis = new TestRedis()) {
      for (Command command : redis.table().commands()) {
        groups
            .computeIfAbsent(command.group, group -> new TreeSet<>())
            .add(command.name.toUpperCase(Locale.ROOT));
      }
    }
    String table =
        groups.entrySet().stream()
            .map(
                group ->
                    "| " + group.getKey() + " | " + String.join(" ", group.getValue()) + " |\n")
            .collect(Collectors.joining("", "| group | commands |\n| --- | --- |\n", "\n"));

    assertThat(Files.readString(Path.of(System.getProperty("txkv.root"), "docs/redis.md")))
        .contains(table);
  }
}
