package io.txkv.bench.report;

import java.util.EnumMap;
import java.util.Map;

/** The figures beside their targets. */
public final class Scorecard {
  private record Entry(String figure, String verdict) {}

  private static final Entry UNMEASURED = new Entry("", "not measured");

  private final Map<Target, Entry> entries = new EnumMap<>(Target.class);

  /** Reads a scorecard back, so that a run of some parts keeps the figures of the others. */
  static Scorecard parse(String markdown) {
    Scorecard card = new Scorecard();
    for (String line : markdown.lines().toList()) {
      String[] cells = line.split(" *\\| *", -1);
      for (Target target : Target.values()) {
        if (cells.length == 6
            && cells[1].equals(target.measure)
            && cells[2].equals(target.goal())) {
          card.entries.put(target, new Entry(cells[3], cells[4]));
        }
      }
    }
    return card;
  }

  /** Records figures, in place of any earlier ones. */
  public void add(Map<Target, Double> measured) {
    measured.forEach(
        (target, figure) ->
            entries.put(
                target,
                new Entry(target.show(figure), target.isMetBy(figure) ? "met" : "**missed**")));
  }

  /** Returns the table of all targets. */
  public String markdown() {
    Table table = new Table("measure", "target", "measured", "verdict");
    for (Target target : Target.values()) {
      Entry entry = entries.getOrDefault(target, UNMEASURED);
      table.add(target.measure, target.goal(), entry.figure, entry.verdict);
    }
    return table.markdown();
  }
}
