package io.txkv.server.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Optional;

/** Recognises the binary files that people give by mistake where text is wanted. */
final class BinaryFiles {
  /** How many of a file's first bytes tell its kind. */
  static final int SIGNATURE_BYTES = 8;

  private BinaryFiles() {}

  /** Returns what a file that starts so is, and what to do with it. */
  static Optional<String> describe(byte[] start, int lengthBytes) {
    String signature = new String(start, 0, Math.min(lengthBytes, SIGNATURE_BYTES), ISO_8859_1);
    if (signature.equals("txkvBACK")) {
      return Optional.of("a txkv backup; 'txkv restore FILE --data DIR' makes a store of it");
    } else if (signature.equals("txkvPOOL") || signature.equals("txkvROOT")) {
      return Optional.of("a file of a data directory; 'txkv serve --data DIR' opens those");
    } else if (signature.startsWith("\037\213")) {
      return Optional.of("compressed with gzip; unpack it with gunzip first");
    } else if (signature.startsWith("PK\003\004")
        || signature.startsWith("\050\265\057\375")
        || signature.startsWith("\3757zXZ")) {
      return Optional.of("a zip, zstd or xz archive; unpack it first");
    } else if (signature.startsWith("REDIS00")) {
      return Optional.of("a Redis snapshot, which txkv cannot read");
    }
    return Optional.empty();
  }
}
