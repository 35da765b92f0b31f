package io.txkv.redis.data;

/** What a key holds. */
public enum Type {
  STRING('$', "string", 0),
  HASH('h', "hash", HashValue.STATE_WORDS),
  LIST('l', "list", ListValue.STATE_WORDS),
  SET('s', "set", 0),
  SORTED_SET('z', "zset", SortedSetValue.STATE_WORDS),
  STREAM('x', "stream", StreamValue.STATE_WORDS);

  private static final Type[] ALL = values();

  /** The first byte of a key's record. */
  final byte code;

  /** How many numbers of its own the type keeps in a collection's header. */
  final int stateWords;

  private final String label;

  Type(char code, String label, int stateWords) {
    this.code = (byte) code;
    this.label = label;
    this.stateWords = stateWords;
  }

  /** Returns the name that TYPE gives. */
  public String label() {
    return label;
  }

  static Type ofCode(byte code) {
    for (Type type : ALL) {
      if (type.code == code) {
        return type;
      }
    }
    throw new IllegalStateException("a Redis key has the unknown type " + code);
  }
}
