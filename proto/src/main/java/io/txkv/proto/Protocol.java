package io.txkv.proto;

/** The protocol's version and its default limits. */
public final class Protocol {
  /** The version that {@link Hello} and {@link Welcome} carry. */
  public static final int VERSION = 1;

  /** The additions to that version which this release knows. See {@link Hello#getRevision}. */
  public static final int REVISION = 1;

  /** The port a server listens on unless told otherwise. */
  public static final int DEFAULT_PORT = 7411;

  /** The longest structure name, in UTF-8. */
  public static final int MAX_NAME_BYTES = 255;

  /** The longest key. */
  public static final int MAX_KEY_BYTES = 16 << 10;

  /** The longest value. */
  public static final int MAX_VALUE_BYTES = 8 << 20;

  /** The longest request or reply, without its length prefix. */
  public static final int MAX_FRAME_BYTES = 32 << 20;

  /** The longest frame before the handshake has ended. */
  public static final int MAX_HANDSHAKE_FRAME_BYTES = 64 << 10;

  /** The most operations in one batch. */
  public static final int MAX_OPS = 100_000;

  private Protocol() {}
}
