package io.txkv.montage;

/** How much room a payload may ask for. A transaction has the weakest claim among its payloads. */
public enum Claim {
  /** It takes the place of one about as large, so a full store always takes it. */
  MOVE,
  /** It goes with a removal, so a full store takes it within a small margin. */
  MARGIN,
  /** It is new data, which a full store refuses. */
  DATA;

  private static final int MARGIN_ONE_IN = 50;

  /** Returns the claim of a transaction that has payloads of both. */
  public Claim and(Claim other) {
    return other.compareTo(this) > 0 ? other : this;
  }

  /** Returns how far this claim goes where new data stops at {@code limitBytes}. */
  public long limit(long limitBytes) {
    return switch (this) {
      case MOVE -> Long.MAX_VALUE;
      case MARGIN -> Math.max(limitBytes, limitBytes + limitBytes / MARGIN_ONE_IN);
      case DATA -> limitBytes;
    };
  }
}
