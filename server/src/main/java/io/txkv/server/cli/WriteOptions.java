package io.txkv.server.cli;

import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options of a command that is one write. */
final class WriteOptions {
  @Option(names = "--no-sync", description = "Do not wait until the write is durable.")
  boolean noSync;

  @Option(
      names = "--idempotency-key",
      paramLabel = "KEY",
      description = "Apply at most once under this key; a repeat gives the first result.")
  @Nullable String idempotencyKey;
}
