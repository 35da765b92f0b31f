package io.txkv.client;

import io.txkv.proto.Protocol;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Where a server listens. The host is looked up anew for each connection. */
record Address(String host, int port) {
  private static final Pattern FORM =
      Pattern.compile("(?:\\[([^\\[\\]\\s]+)]|([^:\\[\\]\\s/]+))(?::([0-9]{1,5}))?");

  Address {
    if (host.isEmpty()) {
      throw new IllegalArgumentException("the server's host is empty");
    }
    if (port < 1 || port > 65_535) {
      throw new IllegalArgumentException("the port must be from 1 to 65535, not " + port);
    }
  }

  static Address parse(String text) {
    Matcher parts = FORM.matcher(text.strip());
    if (!parts.matches()) {
      throw new IllegalArgumentException(
          "a server's address is HOST:PORT or [IPV6]:PORT, not '" + text + "'");
    }
    String host = parts.group(1) != null ? parts.group(1) : parts.group(2);
    String port = parts.group(3);
    return new Address(host, port == null ? Protocol.DEFAULT_PORT : Integer.parseInt(port));
  }

  // A record's own equals is linked at its first call, which would slow every client's start.
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Address that && host.equals(that.host) && port == that.port;
  }

  @Override
  public int hashCode() {
    return 31 * host.hashCode() + port;
  }

  @Override
  public String toString() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}
