package io.txkv.bench.report;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/** A Markdown table, padded so that it also reads well in a terminal. */
public final class Table {
  private final List<List<String>> rows = new ArrayList<>();
  private final boolean[] isNumeric;

  /** Creates a table with these headings. */
  public Table(String... headings) {
    rows.add(List.of(headings));
    isNumeric = new boolean[headings.length];
  }

  /** Adds a row. Numbers are rounded and set to the right, and anything else stands as its text. */
  public void add(Object... cells) {
    if (cells.length != isNumeric.length) {
      throw new IllegalArgumentException("a row needs " + isNumeric.length + " cells");
    }
    for (int column = 0; column < cells.length; column++) {
      isNumeric[column] |= cells[column] instanceof Number;
    }
    rows.add(Arrays.stream(cells).map(Table::text).toList());
  }

  /** Returns a figure with about as many digits as a measurement deserves. */
  public static String text(Object cell) {
    if (cell instanceof Double number) {
      return String.format(
          Locale.ROOT, number >= 100 ? "%,.0f" : number >= 10 ? "%.1f" : "%.2f", number);
    }
    return cell instanceof Number count
        ? String.format(Locale.ROOT, "%,d", count.longValue())
        : cell.toString();
  }

  /** Returns the table's lines, each ended. */
  public String markdown() {
    int[] widths = new int[isNumeric.length];
    Arrays.setAll(
        widths,
        column -> rows.stream().mapToInt(row -> row.get(column).length()).reduce(3, Math::max));
    List<String> rule = new ArrayList<>();
    for (int column = 0; column < widths.length; column++) {
      rule.add("-".repeat(widths[column] - 1) + (isNumeric[column] ? ":" : "-"));
    }
    List<List<String>> lines = new ArrayList<>(rows);
    lines.add(1, rule);
    StringBuilder text = new StringBuilder();
    for (List<String> line : lines) {
      for (int column = 0; column < widths.length; column++) {
        String cell = line.get(column);
        String padding = " ".repeat(widths[column] - cell.length());
        text.append("| ").append(isNumeric[column] ? padding + cell : cell + padding).append(' ');
      }
      text.append("|\n");
    }
    return text.toString();
  }
}
