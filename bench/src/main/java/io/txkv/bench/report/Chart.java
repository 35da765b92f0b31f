package io.txkv.bench.report;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A chart of labelled horizontal bars that start at zero, drawn as SVG. */
public final class Chart {
  private static final int WIDTH = 760;
  private static final int LABELS_WIDTH = 270;
  private static final int BARS_WIDTH = 410;
  private static final int TOP = 44;
  private static final int ROW_HEIGHT = 22;
  private static final int BOTTOM = 30;

  private record Bar(String label, double value, String colour) {}

  final String title;
  private final @Nullable Target target;
  private final List<Bar> bars = new ArrayList<>();

  /** Creates a chart, with a line at the target's bound if there is one. */
  public Chart(String title, @Nullable Target target) {
    this.title = title;
    this.target = target;
  }

  /** Adds a bar for txkv. */
  public void add(String label, double value) {
    bars.add(new Bar(label, value, "#2166ac"));
  }

  /** Adds a grey bar, for something that txkv is set against. */
  public void addReference(String label, double value) {
    bars.add(new Bar(label, value, "#a6a6a6"));
  }

  String svg() {
    double least = target == null ? Double.MIN_NORMAL : target.bound();
    double most = bars.stream().mapToDouble(Bar::value).reduce(least, Math::max);
    int foot = TOP + bars.size() * ROW_HEIGHT;
    StringBuilder svg = new StringBuilder();
    line(
        svg,
        "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' role='img'"
            + " font-family='sans-serif' font-size='13' fill='#222'>",
        WIDTH,
        foot + BOTTOM);
    line(svg, "<title>%s</title>", escape(title));
    line(svg, "<rect width='100%%' height='100%%' fill='white'/>");
    line(svg, "<text x='12' y='24' font-size='15' font-weight='bold'>%s</text>", escape(title));
    if (target != null) {
      double x = LABELS_WIDTH + BARS_WIDTH * target.bound() / most;
      line(
          svg,
          "<path d='M%.1f %dV%d' stroke='#b2182b' stroke-dasharray='4 3'/>",
          x,
          TOP - 4,
          foot + 4);
      line(
          svg,
          "<text x='%.1f' y='%d' text-anchor='middle' fill='#b2182b'>target: %s</text>",
          x,
          foot + 19,
          target.goal());
    }
    for (int row = 0; row < bars.size(); row++) {
      draw(svg, bars.get(row), TOP + row * ROW_HEIGHT, BARS_WIDTH * bars.get(row).value / most);
    }
    return svg.append("</svg>\n").toString();
  }

  private static void draw(StringBuilder svg, Bar bar, int top, double length) {
    int baseline = top + 15;
    String label = escape(bar.label);
    line(svg, "<text x='%d' y='%d' text-anchor='end'>%s</text>", LABELS_WIDTH - 8, baseline, label);
    line(
        svg,
        "<rect x='%d' y='%d' width='%.1f' height='16' fill='%s'/>",
        LABELS_WIDTH,
        top + 2,
        length,
        bar.colour);
    double x = LABELS_WIDTH + length + 6;
    line(svg, "<text x='%.1f' y='%d'>%s</text>", x, baseline, Table.text(bar.value));
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private static void line(StringBuilder svg, String format, Object... values) {
    svg.append(String.format(Locale.ROOT, format, values)).append('\n');
  }

  private static String escape(String text) {
    return text.replace("&", "&amp;").replace("<", "&lt;");
  }
}
