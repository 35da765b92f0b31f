package io.txkv.server.config;

import java.util.Locale;

/** Tells how near a mistyped name is to a known one. */
final class Spelling {
  /** The distance between a name and its own beginning or end. */
  private static final int PART = 3;

  private Spelling() {}

  /** Returns the edit distance, except that a key is near to its own beginning or end. */
  static int distance(String key, String typed) {
    String other = typed.toLowerCase(Locale.ROOT).replace('-', '_');
    boolean part = key.startsWith(other) || other.startsWith(key) || other.endsWith("." + key);
    return Math.min(edits(key, other), part ? PART : Integer.MAX_VALUE);
  }

  /** Returns whether the text can hardly mean anything but the key, as data_dir does data. */
  static boolean surelyMeans(String key, String typed) {
    String stem = stem(key);
    return edits(stem, stem(typed)) <= (stem.length() > 5 ? 2 : 1);
  }

  private static String stem(String name) {
    String letters = name.toLowerCase(Locale.ROOT).replaceAll("[-_]", "");
    return letters.replaceFirst("(?<=.)(dir|directory|folder|path|file)$", "");
  }

  /** Counts insertions, deletions, replacements and swaps of neighbours. */
  private static int edits(String from, String to) {
    int[][] cost = new int[from.length() + 1][to.length() + 1];
    for (int i = 0; i <= from.length(); i++) {
      for (int j = 0; j <= to.length(); j++) {
        if (i == 0 || j == 0) {
          cost[i][j] = i + j;
          continue;
        }
        int replaced = cost[i - 1][j - 1] + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
        cost[i][j] = Math.min(replaced, Math.min(cost[i - 1][j], cost[i][j - 1]) + 1);
        if (i > 1
            && j > 1
            && from.charAt(i - 1) == to.charAt(j - 2)
            && from.charAt(i - 2) == to.charAt(j - 1)) {
          cost[i][j] = Math.min(cost[i][j], cost[i - 2][j - 2] + 1);
        }
      }
    }
    return cost[from.length()][to.length()];
  }
}
