package io.txkv.server.cli.json;

import io.txkv.client.Commit;
import io.txkv.client.Entry;
import io.txkv.client.ErrorCode;
import io.txkv.client.Lease;
import io.txkv.client.OpResult;
import io.txkv.client.Version;
import io.txkv.server.cli.json.Request.ParsedOp;
import io.txkv.store.OpType;
import java.io.IOException;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.OptionalInt;

/** Writes the lines with which {@code exec} answers. */
public final class Replies {
  static final HexFormat CURSORS = HexFormat.of();

  private Replies() {}

  /** Writes the reply to a request that succeeded. */
  public static void success(JsonOutput out, Request request, Commit commit) throws IOException {
    out.open().flag("ok", true).number("epoch", commit.receipt().epoch());
    if (!request.syncOnly()) {
      out.openArray("results");
      for (int i = 0; i < request.ops().size(); i++) {
        result(out, request.ops().get(i), commit.results().get(i));
      }
      out.end();
    }
    if (commit.replayed()) {
      out.flag("replayed", true);
    }
    out.end();
  }

  /** Writes the reply to a request that failed. */
  public static void failure(JsonOutput out, ErrorCode code, OptionalInt op, String message)
      throws IOException {
    out.open().flag("ok", false).text("error", code.name());
    if (op.isPresent()) {
      out.number("op", op.getAsInt());
    }
    out.text("message", message).end();
  }

  /** Writes the result of one operation as an object. */
  public static void result(JsonOutput out, ParsedOp op, OpResult result) throws IOException {
    out.open();
    List<OpType.Part> parts = OpType.named(op.kind().name().toLowerCase(Locale.ROOT)).result();
    for (int i = 0; i < parts.size(); i++) {
      part(out, parts.get(i), i, result);
    }
    if (op.previous()) {
      part(out, OpType.Part.VALUE, parts.size(), result);
    }
    out.end();
  }

  /** Writes an entry of a map as an object. */
  public static void entry(JsonOutput out, Entry<byte[], byte[]> entry) throws IOException {
    out.open().bytes("key", entry.key()).bytes("value", entry.value()).end();
  }

  private static JsonOutput part(JsonOutput out, OpType.Part part, int index, OpResult result)
      throws IOException {
    Version version = result.version().orElse(null);
    Lease lease = result.lease().orElse(null);
    return switch (part) {
      case APPLIED -> out.flag("applied", result.applied());
      case VALUE -> out.bytes("value", result.value().orElse(null));
      case VERSION -> version == null ? out : out.text("version", version.toString());
      case LEASE -> lease == null ? out : out.text("lease", lease.toString());
      case DELIVERIES -> lease == null ? out : out.number("deliveries", result.deliveries());
      case ENTRIES -> entries(out, result);
      case MORE -> out.flag("more", result.more());
      case CURSOR -> out.text("cursor", result.cursor().map(CURSORS::formatHex).orElse(null));
      default -> number(out, part.name().toLowerCase(Locale.ROOT), index, result.numbers());
    };
  }

  /** A first number that the result lacks is shown as null, and a later one is left out. */
  private static JsonOutput number(JsonOutput out, String name, int index, List<Long> numbers)
      throws IOException {
    if (index < numbers.size()) {
      return out.number(name, numbers.get(index));
    }
    return index == 0 ? out.text(name, null) : out;
  }

  private static JsonOutput entries(JsonOutput out, OpResult result) throws IOException {
    out.openArray("entries");
    for (Entry<byte[], byte[]> entry : result.entries()) {
      entry(out, entry);
    }
    return out.end();
  }
}
