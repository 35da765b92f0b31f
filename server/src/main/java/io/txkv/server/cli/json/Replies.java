package io.txkv.server.cli.json;

import io.txkv.client.Commit;
import io.txkv.client.Entry;
import io.txkv.client.ErrorCode;
import io.txkv.client.OpResult;
import io.txkv.server.cli.json.Request.Step;
import java.io.IOException;
import java.util.HexFormat;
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
      for (int i = 0; i < request.steps().size(); i++) {
        result(out, request.steps().get(i), commit.results().get(i));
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
  public static void result(JsonOutput out, Step step, OpResult result) throws IOException {
    out.open();
    switch (step.kind()) {
      case GET -> version(value(out, result), result);
      case PUT -> version(out.flag("applied", result.applied()), result);
      case INSERT, REMOVE, ENQUEUE, ACK, CREATE, DROP -> out.flag("applied", result.applied());
      case ADD, PEEK -> value(out, result);
      case DEQUEUE -> lease(value(out, result), result);
      case SCAN -> entries(out, result).flag("more", result.more());
      case LIST ->
          entries(out, result).text("cursor", result.cursor().map(CURSORS::formatHex).orElse(null));
      case REQUIRE -> {}
    }
    if (step.previous()) {
      value(out, result);
    }
    out.end();
  }

  /** Writes an entry of a map as an object. */
  public static void entry(JsonOutput out, Entry<byte[], byte[]> entry) throws IOException {
    out.open().bytes("key", entry.key()).bytes("value", entry.value()).end();
  }

  private static JsonOutput value(JsonOutput out, OpResult result) throws IOException {
    return out.bytes("value", result.value().orElse(null));
  }

  private static void version(JsonOutput out, OpResult result) throws IOException {
    if (result.version().isPresent()) {
      out.text("version", result.version().get().toString());
    }
  }

  private static void lease(JsonOutput out, OpResult result) throws IOException {
    if (result.lease().isPresent()) {
      out.text("lease", result.lease().get().toString()).number("deliveries", result.deliveries());
    }
  }

  private static JsonOutput entries(JsonOutput out, OpResult result) throws IOException {
    out.openArray("entries");
    for (Entry<byte[], byte[]> entry : result.entries()) {
      entry(out, entry);
    }
    return out.end();
  }
}
