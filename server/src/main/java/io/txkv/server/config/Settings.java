package io.txkv.server.config;

import io.txkv.server.text.Escapes;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Settings as text, each with where it came from. What is added later overrides. */
public final class Settings {
  private record Value(String text, String origin) {}

  private final Map<Setting, Value> values = new EnumMap<>(Setting.class);
  private Map<String, String> environment = System.getenv();
  private boolean hasFile;
  private boolean fileIsEmpty;

  /**
   * Adds a TOML file.
   *
   * @throws ConfigException if it is not TOML or has an unknown key
   */
  public Settings withFile(Path file) throws IOException {
    ConfigFile.read(file, this);
    hasFile = true;
    fileIsEmpty = Files.isRegularFile(file) && Files.size(file) == 0;
    return this;
  }

  /**
   * Adds the {@code TXKV_*} variables. An empty one counts as not set, but it is an error if that
   * leaves a critical setting without a value.
   */
  public Settings withEnvironment(Map<String, String> environment) {
    this.environment = environment;
    for (Setting setting : Setting.values()) {
      String text = environment.get(setting.variable());
      if (text != null && (!text.isBlank() || (setting.isCritical() && !isSet(setting)))) {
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
    Value value = valueOf(setting);
    String text = value.text.strip();
    if (text.isEmpty() && isSet(setting) && setting.isCritical()) {
      // An unset shell variable or a gap in a template looks like this.
      throw new ConfigException(
          value.origin + " is empty; give it a value, or 'off' to go without",
          value.origin.equals(setting.flag()));
    }
    boolean off =
        text.isEmpty()
            || text.equalsIgnoreCase("off")
            || (text.equalsIgnoreCase("false") && !setting.isCritical());
    return off ? null : get(setting, parser);
  }

  Path path(Setting setting) {
    return get(setting, text -> TypedPaths.parse(text, environment));
  }

  @Nullable Path findPath(Setting setting) {
    return find(setting, text -> TypedPaths.parse(text, environment));
  }

  boolean isSet(Setting setting) {
    return values.containsKey(setting);
  }

  /** Returns whether the file had no bytes at all, as a failed copy or template leaves one. */
  public boolean fileIsEmpty() {
    return fileIsEmpty;
  }

  boolean hasFile() {
    return hasFile;
  }

  private Value valueOf(Setting setting) {
    return values.getOrDefault(setting, new Value(setting.defaultValue(), setting.key()));
  }
}
