package io.txkv.server.cli.redis;

import static io.txkv.server.cli.redis.Source.list;
import static io.txkv.server.cli.redis.Source.text;
import static io.txkv.server.cli.redis.Source.texts;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Reads a stream with its counters, groups, consumers and pending entries. */
record StreamSource(Source source, Link link, String key) {
  private static final String GREATEST_ID = "18446744073709551615-18446744073709551615";

  void copy() throws IOException {
    // Nothing else makes an empty stream.
    source.write("XGROUP", "CREATE", key, "-", "0", "MKSTREAM");
    source.write("XGROUP", "DESTROY", key, "-");
    Map<String, Object> stream = fields(link.call("XINFO", "STREAM", key));
    String lastId = text(stream.get("last-generated-id"));
    String from = "-";
    for (List<?> page = entries(from, lastId); !page.isEmpty(); page = entries(from, lastId)) {
      for (Object entry : page) {
        String id = text(list(entry).get(0));
        source.write(
            Stream.concat(Stream.of("XADD", key, id), texts(list(entry).get(1)).stream())
                .toArray(String[]::new));
        from = "(" + id;
      }
    }
    if (stream.get("entries-added") instanceof String added) {
      source.write(
          "XSETID",
          key,
          lastId,
          "ENTRIESADDED",
          added,
          "MAXDELETEDID",
          text(stream.get("max-deleted-entry-id")));
    } else {
      source.write("XSETID", key, lastId);
    }
    for (Object group : list(link.call("XINFO", "GROUPS", key))) {
      copyGroup(fields(group));
    }
  }

  private List<?> entries(String from, String lastId) throws IOException {
    return from.equals("(" + lastId)
        ? List.of()
        : source.page(
            count -> new String[] {"XRANGE", key, from, lastId, "COUNT", Integer.toString(count)});
  }

  private void copyGroup(Map<String, Object> group) throws IOException {
    String name = text(group.get("name"));
    String read = group.get("entries-read") instanceof String known ? known : "-1";
    source.write(
        "XGROUP", "CREATE", key, name, text(group.get("last-delivered-id")), "ENTRIESREAD", read);
    for (Object consumer : list(link.call("XINFO", "CONSUMERS", key, name))) {
      source.write("XGROUP", "CREATECONSUMER", key, name, text(fields(consumer).get("name")));
    }
    String from = "-";
    for (List<?> page = pending(name, from); !page.isEmpty(); page = pending(name, from)) {
      for (Object row : page) {
        List<String> entry = texts(row); // Its id, consumer, idle time and deliveries.
        source.write(
            "XCLAIM",
            key,
            name,
            entry.get(1),
            "0",
            entry.get(0),
            "IDLE",
            entry.get(2),
            "RETRYCOUNT",
            entry.get(3),
            "FORCE",
            "JUSTID");
        from = "(" + entry.get(0);
      }
    }
  }

  private List<?> pending(String group, String from) throws IOException {
    return from.equals("(" + GREATEST_ID)
        ? List.of()
        : source.page(
            count -> new String[] {"XPENDING", key, group, from, "+", Integer.toString(count)});
  }

  private static Map<String, Object> fields(Object reply) throws IOException {
    List<?> items = list(reply);
    Map<String, Object> fields = new HashMap<>();
    for (int at = 0; at + 1 < items.size(); at += 2) {
      fields.put(text(items.get(at)), items.get(at + 1));
    }
    return fields;
  }
}
