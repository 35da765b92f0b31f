package io.txkv.server.config;

import io.txkv.server.text.Escapes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/**
 * Judges the {@code TXKV_*} variables that are no setting. Other programs set such variables too,
 * so only one that stands in for a missing critical setting is an error.
 */
public final class StrayVariables {
  /** The variable that names the configuration file. */
  public static final String CONFIG = "TXKV_CONFIG";

  private static final String PREFIX = "TXKV_";
  private static final Set<String> CLIENT_TOKENS = Set.of("TXKV_TOKEN", "TXKV_TOKEN_FILE");

  private StrayVariables() {}

  /**
   * Returns a warning for each variable that looks like a mistake.
   *
   * @throws ConfigException if ignoring one would weaken security or move the data
   */
  public static List<String> check(Map<String, String> environment, Settings settings) {
    List<String> warnings = new ArrayList<>();
    for (String name : new TreeSet<>(environment.keySet())) {
      if (!name.regionMatches(true, 0, PREFIX, 0, PREFIX.length()) || isKnown(name)) {
        continue;
      }
      String key = name.substring(PREFIX.length());
      if (CLIENT_TOKENS.contains(name)) {
        if (!settings.isSet(Setting.TOKENS) && !settings.isSet(Setting.TOKENS_FILE)) {
          warnings.add(name + " is for clients; the server takes TXKV_TOKENS or TXKV_TOKENS_FILE");
        }
        continue;
      }
      if (!settings.hasFile() && Spelling.surelyMeans("config", key)) {
        throw new ConfigException(didYouMean(name, CONFIG));
      }
      Setting meant = meantBy(key);
      if (meant.isCritical() && !settings.isSet(meant) && Spelling.surelyMeans(meant.key(), key)) {
        throw new ConfigException(didYouMean(name, meant.variable()));
      } else if (Spelling.distance(meant.key(), key) <= 2) {
        warnings.add(didYouMean(name, meant.variable()));
      }
    }
    return warnings;
  }

  private static Setting meantBy(String key) {
    Setting nearest = Setting.nearestTo(key);
    return Spelling.surelyMeans(nearest.key(), key)
        ? nearest
        : Arrays.stream(Setting.values())
            .filter(setting -> Spelling.surelyMeans(setting.key(), key))
            .findFirst()
            .orElse(nearest);
  }

  private static boolean isKnown(String name) {
    return name.equals(CONFIG)
        || Arrays.stream(Setting.values()).anyMatch(setting -> setting.variable().equals(name));
  }

  private static String didYouMean(String name, String meant) {
    return Escapes.text(name) + " is no setting; did you mean " + meant + "?";
  }
}
