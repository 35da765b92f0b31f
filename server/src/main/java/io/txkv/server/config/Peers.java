package io.txkv.server.config;

import java.util.Collections;
import java.util.HashSet;
import java.util.Locale;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * The nodes of a cluster: their ids, and the addresses at which they reach each other. A method
 * that refuses text throws an {@link IllegalArgumentException} that says what the text must be.
 */
public record Peers(SortedMap<String, String> addressById) {
  /** No nodes. */
  public static final Peers NONE = new Peers(new TreeMap<>());

  /** The fewest nodes of a cluster. Ratis cannot add a second node to a single one. */
  public static final int FEWEST = 2;

  /** The most nodes of a cluster. */
  public static final int MOST = 9;

  private static final Pattern ID = Pattern.compile("[A-Za-z0-9][A-Za-z0-9._-]{0,63}");
  private static final Pattern ADDRESS =
      Pattern.compile("([a-z0-9][a-z0-9.-]{0,252}|\\[[0-9a-f:.]{2,45}]):([0-9]{1,5})");

  /** Copies the map. */
  public Peers {
    addressById = Collections.unmodifiableSortedMap(new TreeMap<>(addressById));
  }

  /** Parses {@code ID=HOST:PORT,...}, in any order. */
  public static Peers parse(String text) {
    SortedMap<String, String> nodes = new TreeMap<>();
    for (String node : text.isEmpty() ? new String[0] : text.split(",", -1)) {
      String[] parts = node.split("=", -1);
      require(parts.length == 2, "a list of ID=HOST:PORT");
      String earlier = nodes.put(checkedId(parts[0].strip()), checkedAddress(parts[1].strip()));
      require(earlier == null, "a list in which no id comes twice");
    }
    require(new HashSet<>(nodes.values()).size() == nodes.size(), "a list of different addresses");
    return new Peers(nodes);
  }

  /** Returns a node's id if it is well formed. */
  public static String checkedId(String id) {
    require(ID.matcher(id).matches(), "named by up to 64 letters, digits, '.', '_' and '-'");
    return id;
  }

  /** Returns {@code HOST:PORT} in the one spelling that is compared. */
  public static String checkedAddress(String address) {
    Matcher parts = ADDRESS.matcher(address.toLowerCase(Locale.ROOT));
    int port = parts.matches() ? Integer.parseInt(parts.group(2)) : 0;
    require(port >= 1 && port <= 65_535, "given as HOST:PORT, with a port from 1 to 65535");
    require(!parts.group(1).matches("[\\[\\]0:.]+"), "given with a host that others can reach");
    return parts.group(1) + ":" + port;
  }

  /** Returns the host of a checked address. */
  public static String hostOf(String address) {
    return address.substring(0, address.lastIndexOf(':'));
  }

  /** Returns the port of a checked address. */
  public static int portOf(String address) {
    return Integer.parseInt(address.substring(address.lastIndexOf(':') + 1));
  }

  /** Returns whether a node has this id. */
  public boolean has(String id) {
    return addressById.containsKey(id);
  }

  /** Returns a node's address, or empty text if no node has this id. */
  public String addressOf(String id) {
    return addressById.getOrDefault(id, "");
  }

  /** Returns the number of nodes. */
  public int size() {
    return addressById.size();
  }

  /** Returns these nodes and another, which replaces any of the same id. */
  public Peers with(String id, String address) {
    SortedMap<String, String> nodes = new TreeMap<>(addressById);
    nodes.put(id, address);
    return new Peers(nodes);
  }

  /** Returns these nodes but one. */
  public Peers without(String id) {
    SortedMap<String, String> nodes = new TreeMap<>(addressById);
    nodes.remove(id);
    return new Peers(nodes);
  }

  /** Returns the text that {@link #parse} takes. */
  @Override
  public String toString() {
    return addressById.entrySet().stream()
        .map(node -> node.getKey() + "=" + node.getValue())
        .collect(Collectors.joining(","));
  }

  private static void require(boolean holds, String expected) {
    if (!holds) {
      throw new IllegalArgumentException(expected);
    }
  }
}
