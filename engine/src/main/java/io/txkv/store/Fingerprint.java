package io.txkv.store;

import io.txkv.montage.Lineage;
import io.txkv.store.StoreException.Code;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Carries out an {@link Op.Check}: a digest of what a scan or a peek saw. */
final class Fingerprint {
  private static final int LENGTH_BYTES = 16;

  private final byte @Nullable [] expected;
  private final @Nullable MessageDigest digest;

  Fingerprint(Op.Check check) {
    expected = check.expected();
    digest = check.fingerprint() || expected != null ? Lineage.sha256() : null;
  }

  /** Returns whether the operation is to return nothing. */
  boolean onlyChecks() {
    return expected != null;
  }

  void add(byte[] bytes, long version) {
    if (digest != null) {
      digest.update(ByteBuffer.allocate(12).putInt(bytes.length).putLong(version).array());
      digest.update(bytes);
    }
  }

  void finish(boolean more, String name, Result result) {
    if (digest == null) {
      return;
    }
    byte[] seen = Arrays.copyOf(digest.digest(new byte[] {(byte) (more ? 1 : 0)}), LENGTH_BYTES);
    if (expected == null) {
      result.extras().fingerprint = seen;
    } else if (!Arrays.equals(seen, expected)) {
      throw new StoreException(
          Code.CONDITION_FAILED, "what was read from " + Text.of(name) + " has changed");
    }
  }
}
