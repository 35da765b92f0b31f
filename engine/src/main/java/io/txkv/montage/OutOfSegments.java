package io.txkv.montage;

/** Aborts a commit that found too few free segments. It may run again once there is room. */
public final class OutOfSegments extends RuntimeException {
  private static final long serialVersionUID = 1;

  final int neededSegments;
  final boolean mayUseReserve;

  OutOfSegments(int neededSegments, boolean mayUseReserve) {
    super(null, null, false, false);
    this.neededSegments = neededSegments;
    this.mayUseReserve = mayUseReserve;
  }
}
