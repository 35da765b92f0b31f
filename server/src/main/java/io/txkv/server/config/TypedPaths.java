package io.txkv.server.config;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * Parses paths as people type them. Almost any text is a legal relative path, so a mistake would
 * otherwise become a new, empty data directory.
 */
public final class TypedPaths {
  private static final Pattern VARIABLE = Pattern.compile("\\$[({\\w]|%\\w+%|\\{\\{");
  private static final Pattern WINDOWS = Pattern.compile("^[A-Za-z]:/|\\\\");
  private static final Pattern QUOTED = Pattern.compile("^['\"\\p{Pi}\\p{Pf}]");
  private static final Pattern URL = Pattern.compile("^\\w+://");

  private TypedPaths() {}

  /**
   * Returns the path, with a leading {@code ~} replaced by the home directory.
   *
   * @throws IllegalArgumentException with a message that says what the text must be
   */
  public static Path parse(String text, Map<String, String> environment) {
    if (text.isBlank()) {
      throw new IllegalArgumentException("a path");
    } else if (text.chars().anyMatch(Character::isISOControl)) {
      throw new IllegalArgumentException(
          "a path without control characters (in double quotes, backslashes start escapes such as"
              + " \\t and \\n; use single quotes or /)");
    }
    try {
      Path literal = Path.of(text);
      if (text.equals("~") || text.startsWith("~/")) {
        return inHome(literal, text.substring(1), environment);
      } else if (!Files.exists(literal)) {
        checkIsMeant(text);
      }
      return literal;
    } catch (InvalidPathException e) {
      throw new IllegalArgumentException("a path that this locale can spell", e);
    }
  }

  private static Path inHome(Path literal, String rest, Map<String, String> environment) {
    String home = environment.getOrDefault("HOME", "");
    Path expanded = Path.of(home.isEmpty() ? System.getProperty("user.home", "") : home, rest);
    if (Files.exists(literal)) { // Release 0.1.0 took the ~ literally, and may have put data there.
      throw new IllegalArgumentException(
          "either ./%s, which exists, or %s".formatted(literal, expanded));
    } else if (!expanded.isAbsolute()) {
      throw new IllegalArgumentException("a path without ~, since there is no home directory");
    }
    return expanded;
  }

  private static void checkIsMeant(String text) {
    if (text.startsWith("~")) {
      throw new IllegalArgumentException("a path in which ~ stands for your own home directory");
    } else if (VARIABLE.matcher(text).find()) {
      throw new IllegalArgumentException("a path without variables, which are not expanded");
    } else if (QUOTED.matcher(text).find()) {
      throw new IllegalArgumentException("a path without quotes of its own");
    } else if (URL.matcher(text).find()) {
      throw new IllegalArgumentException("a path rather than a URL");
    } else if (File.separatorChar == '/' && WINDOWS.matcher(text).find()) {
      throw new IllegalArgumentException("a path of this system, without a drive or backslashes");
    }
  }
}
