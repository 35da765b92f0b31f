package io.txkv.client;

import java.util.Arrays;
import java.util.Locale;

/** What a name in the store stands for. */
public enum StructureType {
  /** An unordered map. A first write to an unknown map creates one. */
  HASH,
  /** An ordered map: Fraser's skiplist. */
  SKIPLIST,
  /** An ordered map: the rotating skiplist. */
  ROTATING_SKIPLIST,
  /** An ordered map: an unbalanced binary search tree. */
  BST,
  /** A first-in, first-out queue. */
  QUEUE,
  /** An ordered map with wide leaves: the one to take for ranges. */
  BTREE,
  /** An unordered map: Michael's hash table. */
  MICHAEL_HASH;

  private static final String WIRE_PREFIX = "STRUCTURE_TYPE_";

  /**
   * Reads what {@link #toString} wrote.
   *
   * @throws IllegalArgumentException if {@code text} names no type
   */
  public static StructureType parse(String text) {
    for (StructureType type : values()) {
      if (type.toString().equals(text)) {
        return type;
      }
    }
    throw new IllegalArgumentException("the type must be one of " + Arrays.toString(values()));
  }

  static StructureType from(io.txkv.proto.StructureType type) {
    return valueOf(type.name().substring(WIRE_PREFIX.length()));
  }

  int wireNumber() {
    return io.txkv.proto.StructureType.valueOf(WIRE_PREFIX + name()).getNumber();
  }

  /** Returns the type as users spell it, such as {@code rotating-skiplist}. */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
