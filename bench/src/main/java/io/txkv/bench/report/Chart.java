package io.txkv.bench.report;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Ratios as SVG bars on a logarithmic scale: wins to the right of 1, and losses to the left. */
final class Chart {
  private static final String TITLE = "txkv's throughput divided by its peer's";

  private static final int WIDTH = 860;
  private static final int LABELS_WIDTH = 430;
  private static final int BARS_WIDTH = 370;
  private static final int TOP = 44;
  private static final int ROW_HEIGHT = 22;

  private record Bar(String label, double ratio) {}

  private final List<Bar> bars = new ArrayList<>();

  void add(String label, double ratio) {
    bars.add(new Bar(label, Math.max(ratio, 0.01)));
  }

  String svg() {
    int foot = TOP + bars.size() * ROW_HEIGHT;
    StringBuilder svg = new StringBuilder();
    line(
        svg,
        "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' role='img'"
            + " font-family='sans-serif' font-size='13' fill='#222'>",
        WIDTH,
        foot + 26);
    line(svg, "<title>%s</title>", TITLE);
    line(svg, "<rect width='100%%' height='100%%' fill='white'/>");
    line(svg, "<text x='12' y='24' font-size='15' font-weight='bold'>%s</text>", TITLE);
    for (int row = 0; row < bars.size(); row++) {
      draw(svg, bars.get(row), TOP + row * ROW_HEIGHT);
    }
    line(svg, "<path d='M%.1f %dV%d' stroke='#222'/>", position(1), TOP - 4, foot + 4);
    line(svg, "<text x='%.1f' y='%d' text-anchor='middle'>equal</text>", position(1), foot + 19);
    return svg.append("</svg>\n").toString();
  }

  private void draw(StringBuilder svg, Bar bar, int top) {
    int baseline = top + 15;
    String label = bar.label.replace("&", "&amp;").replace("<", "&lt;").replace("`", "");
    double left = position(Math.min(1, bar.ratio));
    double right = position(Math.max(1, bar.ratio));
    line(svg, "<text x='%d' y='%d' text-anchor='end'>%s</text>", LABELS_WIDTH - 8, baseline, label);
    line(
        svg,
        "<rect x='%.1f' y='%d' width='%.1f' height='16' fill='%s'/>",
        left,
        top + 2,
        right - left,
        bar.ratio < 1 ? "#b2182b" : "#2166ac");
    line(svg, "<text x='%.1f' y='%d'>%s</text>", right + 6, baseline, Table.text(bar.ratio));
  }

  private double position(double ratio) {
    double least = bars.stream().mapToDouble(Bar::ratio).reduce(0.5, Math::min);
    double most = bars.stream().mapToDouble(Bar::ratio).reduce(2, Math::max);
    return LABELS_WIDTH + BARS_WIDTH * Math.log(ratio / least) / Math.log(most / least);
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private static void line(StringBuilder svg, String format, Object... values) {
    svg.append(String.format(Locale.ROOT, format, values)).append('\n');
  }
}
