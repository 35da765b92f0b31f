package io.txkv.server.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.server.config.Peers;
import java.util.Map;
import java.util.TreeMap;

/**
 * Named values, one {@code name=value} to a line: the form of a node's identity file and of the
 * small messages between nodes. A reader skips names it does not know, and an absent one is empty.
 * Getters throw an {@link IllegalArgumentException} for a value that is not of their type.
 */
final class Fields {
  private final Map<String, String> values = new TreeMap<>();

  static Fields decode(byte[] encoded) {
    Fields fields = new Fields();
    for (String line : new String(encoded, UTF_8).lines().toList()) {
      int equals = line.indexOf('=');
      if (equals > 0) {
        fields.values.put(line.substring(0, equals), line.substring(equals + 1));
      }
    }
    return fields;
  }

  byte[] encode() {
    StringBuilder text = new StringBuilder();
    values.forEach((name, value) -> text.append(name).append('=').append(value).append('\n'));
    return text.toString().getBytes(UTF_8);
  }

  Fields with(String name, Object value) {
    values.put(name, value.toString().replaceAll("\\R", " "));
    return this;
  }

  String text(String name) {
    return values.getOrDefault(name, "");
  }

  long number(String name) {
    return Long.parseLong(text(name));
  }

  /** Reads a revision, which is 0 where release 0.1.0 wrote none. */
  int revision(String name) {
    return text(name).isEmpty() ? 0 : Integer.parseInt(text(name));
  }

  boolean flag(String name) {
    return Boolean.parseBoolean(text(name));
  }

  Peers peers(String name) {
    return Peers.parse(text(name));
  }
}
