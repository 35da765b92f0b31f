package io.txkv.store;

import java.util.Arrays;
import java.util.Optional;

/** What a name in a store stands for. */
public enum StructureType {
  /** A hash map: the fastest, with no order. */
  HASH("hash", 1),
  /** Fraser's skiplist. */
  SKIPLIST("skiplist", 2),
  /** The rotating skiplist of Dick, Fekete and Gramoli. */
  ROTATING_SKIPLIST("rotating-skiplist", 3),
  /** Natarajan and Mittal's unbalanced search tree. */
  BST("bst", 4),
  /** A first-in, first-out queue, with leases and delays. */
  QUEUE("queue", 5),
  /** An ordered map with wide leaves: the one to take for ranges. */
  BTREE("btree", 6),
  /** Michael's hash map, as in the paper. */
  MICHAEL_HASH("michael-hash", 7);

  private final String label;
  private final byte code;

  StructureType(String label, int code) {
    this.label = label;
    this.code = (byte) code;
  }

  /** Returns the name that users type. */
  public String label() {
    return label;
  }

  /** Returns the type that users call {@code label}. */
  public static Optional<StructureType> ofLabel(String label) {
    return Arrays.stream(values()).filter(type -> type.label.equals(label)).findAny();
  }

  /** Returns the type of release 0.1.0 that behaves as this one does, which may be this one. */
  @Internal
  public StructureType inFirstRelease() {
    return switch (this) {
      case HASH, SKIPLIST, ROTATING_SKIPLIST, BST, QUEUE -> this;
      case BTREE -> SKIPLIST;
      case MICHAEL_HASH -> HASH;
    };
  }

  /** Returns the byte that stands for this type in files. */
  byte code() {
    return code;
  }

  static Optional<StructureType> ofCode(byte code) {
    return Arrays.stream(values()).filter(type -> type.code == code).findAny();
  }
}
