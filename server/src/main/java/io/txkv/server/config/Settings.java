package io.txkv.server.config;

import io.txkv.server.text.Escapes;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Settings as text, each with where it came from. What is added later overrides. */
public final class Settings {
  private record Value(String text, String origin) {}

  private static final String VARIABLE_PREFIX = "TXKV_";

  private final Map<Setting, Value> values = new EnumMap<>(Setting.class);

  /**
   * Adds a TOML file.
   *
   * @throws ConfigException if it is not TOML or has an unknown key
   */
  public Settings withFile(Path file) throws IOException {
    ConfigFile.read(file, this);
    return this;
  }

  /** Adds the {@code TXKV_*} variables. An empty one counts as not set. */
  public Settings withEnvironment(Map<String, String> environment) {
    for (Setting setting : Setting.values()) {
      String text = environment.getOrDefault(setting.variable(), "");
      if (!text.isEmpty()) {
        put(setting, text, setting.variable());
      }
    }
    return this;
  }

  /** Adds a flag. */
  public Settings withFlag(Setting setting, String text) {
    put(setting, text, setting.flag());
    return this;
  }

  /**
   * Adds values under the keys of the configuration file.
   *
   * @throws ConfigException if a key is unknown
   */
  public Settings with(Map<String, String> byKey) {
    byKey.forEach((key, text) -> put(setting(key, ""), text, key));
    return this;
  }

  /**
   * Returns a warning for each variable that looks like a misspelt setting. These are no errors,
   * because other programs set {@code TXKV_*} variables too.
   */
  public static List<String> misspeltVariables(Map<String, String> environment) {
    List<String> warnings = new ArrayList<>();
    for (String name : environment.keySet()) {
      if (name.startsWith(VARIABLE_PREFIX)
          && !List.of("TXKV_TOKEN", "TXKV_TOKEN_FILE").contains(name)) {
        String key = name.substring(VARIABLE_PREFIX.length());
        Setting nearest = Setting.nearestTo(key);
        if (!name.equals(nearest.variable()) && nearest.distanceTo(key) <= 2) {
          warnings.add(name + " is no setting; did you mean " + nearest.variable() + "?");
        }
      }
    }
    return warnings;
  }

  static Setting setting(String key, String place) {
    return Setting.ofKey(key)
        .orElseThrow(
            () ->
                new ConfigException(
                    "%sunknown key '%s'; did you mean '%s'?"
                        .formatted(place, Escapes.text(key), Setting.nearestTo(key).key())));
  }

  void put(Setting setting, String text, String origin) {
    values.put(setting, new Value(text, origin));
  }

  /** Parses a setting, with a parser that says what the value must be when it refuses one. */
  <T> T get(Setting setting, Function<String, T> parser) {
    Value value = valueOf(setting);
    try {
      return parser.apply(value.text.strip());
    } catch (IllegalArgumentException e) {
      throw new ConfigException(
          "%s must be %s, not '%s'"
              .formatted(value.origin, e.getMessage(), Escapes.text(value.text)),
          value.origin.equals(setting.flag()));
    }
  }

  /** Parses a setting, or returns null if it is off. */
  <T> @Nullable T find(Setting setting, Function<String, T> parser) {
    return valueOf(setting).text.isBlank() ? null : get(setting, parser);
  }

  private Value valueOf(Setting setting) {
    return values.getOrDefault(setting, new Value(setting.defaultValue(), setting.key()));
  }
}
