package io.txkv.server.cli;

import io.txkv.client.Batch;
import io.txkv.client.Commit;
import io.txkv.client.ErrorCode;
import io.txkv.client.Op;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.server.cli.json.Dump;
import io.txkv.store.Snapshot;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/**
 * Commits the lines of a dump in batches. One batch is in flight while the next fills, and never
 * two, so whatever fails, what has been loaded is the start of the dump.
 */
final class DumpLoader {
  private static final int BATCH_LINES = 2000;
  private static final int BATCH_BYTES = 1 << 20;

  private record Line(Op.Kind kind, long number, long expiresAtMillis) {}

  private record Sent(List<Line> lines, CompletableFuture<Commit> reply) {}

  private final TxkvClient client;
  private final String source;
  private final Console console;
  private final ItemCounts tally = new ItemCounts();
  private Batch batch;
  private List<Line> lines = new ArrayList<>();
  private long batchBytes;
  private @Nullable Sent sent;
  private long loadedThrough;
  private long inDoubtThrough;
  private long expired;
  private long firstExpiredLine;

  DumpLoader(TxkvClient client, String source, Console console) {
    this.client = client;
    this.source = source;
    this.console = console;
    this.batch = client.batch();
  }

  void add(Dump.Load load, long lineNumber, int lengthBytes) {
    batch.op(load.op());
    lines.add(new Line(load.kind(), lineNumber, load.expiresAtMillis()));
    batchBytes += lengthBytes;
    if (lines.size() >= BATCH_LINES || batchBytes >= BATCH_BYTES) {
      send();
    }
  }

  void finish() {
    if (!lines.isEmpty()) {
      send();
    }
    awaitSent();
  }

  /** Sends no more, and says how far the load got. */
  String abandon() {
    try {
      awaitSent();
    } catch (Failure earlier) {
      console.tell(String.valueOf(earlier.getMessage()));
    }
    String loaded =
        hasLoaded() ? "imported up to line " + loadedThrough : "nothing has been imported";
    return inDoubtThrough == 0
        ? loaded
        : loaded + ", except perhaps the lines up to " + inDoubtThrough;
  }

  boolean hasLoaded() {
    return loadedThrough > 0;
  }

  /** Says what has been loaded. */
  void report() {
    console.tell("imported " + tally);
    if (expired > 0) {
      console.tell(
          "%s had expired already, first at %s:%s (expires_at_ms is in milliseconds since 1970)"
              .formatted(Amounts.count(expired, "entry", "entries"), source, firstExpiredLine));
    }
  }

  private void send() {
    awaitSent();
    sent = new Sent(lines, batch.commitAsync());
    batch = client.batch();
    lines = new ArrayList<>();
    batchBytes = 0;
  }

  private void awaitSent() {
    Sent awaited = sent;
    sent = null;
    if (awaited == null) {
      return;
    }
    long lastLine = awaited.lines().get(awaited.lines().size() - 1).number();
    try {
      awaited.reply().join();
    } catch (CompletionException e) {
      if (!(e.getCause() instanceof TxkvException failure)) {
        throw e;
      }
      if (failure.code() == ErrorCode.COMMIT_UNKNOWN
          || failure.code() == ErrorCode.STORAGE_FAILED) {
        inDoubtThrough = lastLine;
      }
      long atFault = awaited.lines().get(failure.op().orElse(0)).number();
      throw new Failure(source + ":" + atFault + ": " + failure.getLocalizedMessage());
    }
    loadedThrough = lastLine;
    // Expired entries are sent all the same, because it is the server's clock that decides.
    long nowMillis = System.currentTimeMillis();
    for (Line line : awaited.lines()) {
      if (line.expiresAtMillis() > nowMillis) {
        tally.add(kindOf(line));
      } else if (expired++ == 0) {
        firstExpiredLine = line.number();
      }
    }
  }

  private static Snapshot.Kind kindOf(Line line) {
    return switch (line.kind()) {
      case CREATE -> Snapshot.Kind.STRUCTURE;
      case ENQUEUE -> Snapshot.Kind.QUEUED;
      default -> Snapshot.Kind.ENTRY;
    };
  }
}
