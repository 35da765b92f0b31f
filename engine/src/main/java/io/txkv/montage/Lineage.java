package io.txkv.montage;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/**
 * What derives from a store's lineage: the random identity that it gets when it is formatted or
 * restored, and shares only with its replicas. Each is derived one way, so none reveals another.
 */
public final class Lineage {
  private Lineage() {}

  /** Returns what is added to a version before a client sees it, so no two lineages share any. */
  public static long versionOffset(long lineage) {
    return derive(lineage, (byte) 'v');
  }

  /** Returns the hash that the store's hash maps use. */
  public static KeyHash keyHash(long lineage) {
    return new KeyHash(derive(lineage, (byte) 'h'));
  }

  /** Returns a new SHA-256 digest. */
  public static MessageDigest sha256() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java platform has SHA-256", e);
    }
  }

  private static long derive(long lineage, byte purpose) {
    byte[] input = ByteBuffer.allocate(Long.BYTES + 1).putLong(lineage).put(purpose).array();
    return ByteBuffer.wrap(sha256().digest(input)).getLong();
  }
}
