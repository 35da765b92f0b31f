package io.txkv.bench.report;

/** A table of txkv's throughput beside its peers', with the processor time that each took. */
public final class Comparison {
  /** Stands in place of a ratio when the peer stalled in all its rounds. */
  public static final String STALLED = "peer stalled";

  private static final int COLUMNS = 7;

  /**
   * One side's result.
   *
   * @param cores its processor time, as a share of the time measured
   */
  public record Side(double perSecond, double cores, boolean stalled) {}

  private final Table table =
      new Table("load", "txkv, /s", "cores", "peer", "peer, /s", "cores", "ratio");

  /** Adds a row. */
  public void add(String load, Side ours, String peer, Side theirs) {
    Object ratio = theirs.stalled ? STALLED : (Object) (ours.perSecond / theirs.perSecond);
    table.add(load, ours.perSecond, ours.cores, peer, theirs.perSecond, theirs.cores, ratio);
  }

  /** Returns the rows so far. */
  public Table table() {
    return table;
  }

  /** Adds a bar for each ratio of the comparisons in some Markdown. */
  static void draw(String markdown, Chart chart) {
    for (String line : markdown.lines().toList()) {
      String[] cells = line.split(" *\\| *", -1); // The first and the last are empty.
      if (cells.length == COLUMNS + 2 && cells[COLUMNS].matches("[0-9,.]+")) {
        chart.add(cells[4] + ": " + cells[1], Double.parseDouble(cells[COLUMNS].replace(",", "")));
      }
    }
  }
}
