package io.txkv.bench;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;

/** A command's named results, printed as a table or as one JSON object. */
final class Summary {
  private final Map<String, Object> fields = new LinkedHashMap<>();

  /** Adds a string, a boolean, a number or a list of numbers. */
  Summary add(String name, Object value) {
    fields.put(name, value);
    return this;
  }

  /** Adds the three fields that every comparison has. */
  Summary addRatio(double txPerSecond, double baselineTxPerSecond) {
    return add("tx_per_second", txPerSecond)
        .add("baseline_tx_per_second", baselineTxPerSecond)
        .add("ratio", txPerSecond / baselineTxPerSecond);
  }

  void print(PrintWriter out, boolean json) throws IOException {
    if (json) {
      out.println(json());
    } else {
      int width = fields.keySet().stream().mapToInt(String::length).max().orElse(0);
      fields.forEach(
          (name, value) ->
              out.println(
                  name.replace('_', ' ') + " ".repeat(width + 2 - name.length()) + text(value)));
    }
    out.flush();
  }

  private String json() throws IOException {
    StringWriter text = new StringWriter();
    try (JsonGenerator json = new JsonFactory().createGenerator(text)) {
      json.writeStartObject();
      for (Map.Entry<String, Object> field : fields.entrySet()) {
        json.writeFieldName(field.getKey());
        if (field.getValue() instanceof List<?> values) {
          json.writeStartArray();
          for (Object value : values) {
            json.writeObject(value);
          }
          json.writeEndArray();
        } else {
          json.writeObject(field.getValue());
        }
      }
      json.writeEndObject();
    }
    return text.toString();
  }

  private static String text(Object value) {
    if (value instanceof List<?> values) {
      return values.stream().map(Summary::text).collect(Collectors.joining("  "));
    }
    if (value instanceof Double number) {
      boolean whole = number >= 100 || number == Math.rint(number);
      return String.format(Locale.ROOT, whole ? "%,.0f" : "%.3f", number);
    }
    return value.toString();
  }
}
