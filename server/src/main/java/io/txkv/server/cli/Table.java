package io.txkv.server.cli;

import java.util.ArrayList;
import java.util.List;
import org.jline.utils.WCWidth;

/** Lines up columns of text that is already escaped. */
final class Table {
  /** A wider cell pushes its own row along, and not its whole column. */
  private static final int MAX_PADDED_COLUMNS = 48;

  private final List<List<String>> rows = new ArrayList<>();

  /** Adds a row. All rows have the same number of cells. */
  Table row(String... cells) {
    rows.add(List.of(cells));
    return this;
  }

  /** Returns the rows, with no newline after the last. */
  @Override
  public String toString() {
    int[] widths = new int[rows.isEmpty() ? 0 : rows.get(0).size() - 1];
    for (List<String> row : rows) {
      for (int i = 0; i < widths.length; i++) {
        widths[i] = Math.max(widths[i], Math.min(MAX_PADDED_COLUMNS, width(row.get(i))));
      }
    }
    List<String> lines = new ArrayList<>();
    for (List<String> row : rows) {
      StringBuilder line = new StringBuilder();
      for (int i = 0; i < widths.length; i++) {
        line.append(row.get(i)).append(" ".repeat(2 + Math.max(0, widths[i] - width(row.get(i)))));
      }
      String last = row.get(widths.length);
      lines.add(last.isEmpty() ? line.toString().stripTrailing() : line + last);
    }
    return String.join("\n", lines);
  }

  private static int width(String cell) {
    return cell.codePoints().map(WCWidth::wcwidth).sum();
  }
}
