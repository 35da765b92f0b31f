package io.txkv.bench.report;

import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What one part of the suite found.
 *
 * @param measured its figures for the targets that it covers
 */
public record Findings(List<Table> tables, @Nullable Chart chart, Map<Target, Double> measured) {
  /** Returns the tables. */
  public String markdown() {
    return tables.stream().map(Table::markdown).collect(Collectors.joining("\n"));
  }
}
