package io.txkv.server.config;

import io.txkv.server.text.Escapes;
import io.txkv.server.text.TextInput;
import java.io.IOException;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.tomlj.Toml;
import org.tomlj.TomlParseError;
import org.tomlj.TomlParseResult;

/** Reads the configuration file: TOML, with one key for each setting and no tables. */
final class ConfigFile {
  private ConfigFile() {}

  static void read(Path file, Settings into) throws IOException {
    List<String> lines = TextInput.readLines(file);
    TomlParseResult toml = Toml.parse(String.join("\n", lines));
    if (toml.hasErrors()) {
      TomlParseError error = toml.errors().get(0);
      String cause = Escapes.message(String.valueOf(error.getMessage()));
      int line = error.position().line();
      String advice = advice(line <= lines.size() ? lines.get(line - 1) : "");
      throw new ConfigException("%s:%d: %s (%s)".formatted(file, line, cause, advice));
    }
    Set<Setting> seen = EnumSet.noneOf(Setting.class);
    for (List<String> path : toml.keyPathSet()) {
      String place = file + ":" + Objects.requireNonNull(toml.inputPositionOf(path)).line() + ": ";
      Setting setting = Settings.setting(String.join(".", path), place);
      Object value = toml.get(path);
      if (!seen.add(setting)) {
        throw new ConfigException(place + setting.key() + " is set twice");
      } else if (value instanceof Boolean && setting.isCritical()) {
        throw new ConfigException(place + setting.key() + " must be a string in quotes");
      } else if (value instanceof String || value instanceof Number || value instanceof Boolean) {
        into.put(setting, value.toString(), place + setting.key());
      } else {
        throw new ConfigException(place + setting.key() + " must be one string, number or boolean");
      }
    }
  }

  private static String advice(String line) {
    if (line.contains("\\")) {
      return "in double quotes, backslashes start escapes; use single quotes or /";
    } else if (line.matches(".*[\\p{Pi}\\p{Pf}].*")) {
      return "use straight quotes, not curly ones";
    } else if (line.matches(".*[\\p{Zs}\\p{Cf}&&[^ ]].*")) {
      return "the line has an invisible character, such as a no-break space";
    }
    return "write key = \"value\"";
  }
}
