package io.txkv.server.cli.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.client.ErrorCode;
import io.txkv.client.Op;
import io.txkv.client.Op.Kind;
import io.txkv.redis.data.Databases;
import io.txkv.server.cli.redis.Write;
import io.txkv.store.Limits;
import io.txkv.store.Snapshot;
import java.io.IOException;
import java.io.Reader;
import java.util.Optional;

/**
 * The lines that {@code export} writes and {@code import} reads. The first and last are optional,
 * but a dump that has the first is cut short unless it has the last.
 *
 * <pre>
 * {"format":"txkv-export","version":1}
 * {"name":"stock","type":"btree"}
 * {"map":"stock","key":"pears","value":"12","expires_at_ms":1800000000000}
 * {"queue":"jobs","value_base64":"/wA=","deliveries":2,"due_at_ms":1800000000000}
 * {"database":0,"command":"HSET user name Ada%20Lovelace"}
 * {"end":true}
 * </pre>
 */
public final class Dump {
  private static final String FORMAT = "txkv-export";
  private static final long VERSION = 1;

  /** One line. */
  public sealed interface Line {}

  /** The first or the last line. */
  public enum Mark implements Line {
    START,
    END
  }

  /**
   * A structure, an entry or an item, as the operation that loads it.
   *
   * @param expiresAtMillis {@link Long#MAX_VALUE} if it never does
   */
  public record Load(Kind kind, Op op, long expiresAtMillis) implements Line {
    Load(Kind kind, Op op) {
      this(kind, op, Long.MAX_VALUE);
    }
  }

  /** A command that rebuilds a Redis key. */
  public record RedisLine(Write write) implements Line {}

  private Dump() {}

  /** Writes the first line. */
  public static void writeStart(JsonOutput out) throws IOException {
    out.open().text("format", FORMAT).number("version", VERSION).end();
  }

  /** Writes a command that rebuilds a Redis key. */
  public static void write(JsonOutput out, Write write) throws IOException {
    out.open().number("database", write.database()).bytes("command", write.text()).end();
  }

  /** Writes the last line. */
  public static void writeEnd(JsonOutput out) throws IOException {
    out.open().flag("end", true).end();
  }

  /**
   * Writes an item, unless it is the store's own. A leased item becomes an ordinary one.
   *
   * @param clockOffsetMillis what to take off the store's times to get the wall clock's
   */
  public static void write(JsonOutput out, Snapshot.Item item, long clockOffsetMillis)
      throws IOException {
    switch (item.kind()) {
      case STRUCTURE -> out.open().text("name", item.name()).text("type", item.type().label());
      case ENTRY -> {
        out.open().text("map", item.name()).bytes("key", item.key()).bytes("value", item.value());
        if (item.expiresAtMillis() != 0) {
          out.number("expires_at_ms", Math.max(1, item.expiresAtMillis() - clockOffsetMillis));
        }
      }
      case LEASED, DELAYED, QUEUED -> {
        out.open().text("queue", item.name()).bytes("value", item.value());
        if (item.deliveries() != 0) {
          out.number("deliveries", item.deliveries());
        }
        if (item.kind() == Snapshot.Kind.DELAYED) {
          out.number("due_at_ms", Math.max(1, item.dueAtMillis() - clockOffsetMillis));
        }
      }
      case SYSTEM -> {
        return;
      }
    }
    out.end();
  }

  /**
   * Parses one line, which may hold any text at all.
   *
   * @throws BadJsonException if it is no line of a dump
   */
  public static Line parse(Reader text) throws BadJsonException {
    Fields fields = JsonInput.read(text, Fields::read);
    Line line = line(fields);
    fields.finish("a line of a dump");
    return line;
  }

  private static Line line(Fields fields) throws BadJsonException {
    if (fields.has("map")) {
      String name = name(fields, "map");
      Op put = Op.of(Kind.PUT, name).key(bytes(fields, "key", Limits.KEY_BYTES));
      put.value(bytes(fields, "value", Limits.VALUE_BYTES));
      Optional<Long> expiry = instant(fields, "expires_at_ms");
      expiry.ifPresent(put::expiresAtMillis);
      return new Load(Kind.PUT, put, expiry.orElse(Long.MAX_VALUE));
    } else if (fields.has("queue")) {
      String name = name(fields, "queue");
      Op enqueue = Op.of(Kind.ENQUEUE, name).value(bytes(fields, "value", Limits.VALUE_BYTES));
      fields.count("deliveries", 0).ifPresent(enqueue::deliveries);
      instant(fields, "due_at_ms").ifPresent(enqueue::dueAtMillis);
      return new Load(Kind.ENQUEUE, enqueue);
    } else if (fields.has("name")) {
      String name = name(fields, "name");
      return new Load(Kind.CREATE, Op.of(Kind.CREATE, name).type(RequestParser.type(fields)));
    } else if (fields.has("database")) {
      long database = fields.number("database", 0, Databases.COUNT - 1).orElseThrow();
      Write write = Write.parse((int) database, fields.bytes("command"));
      if (write == null) {
        throw new BadJsonException("the Redis command is not one that export writes");
      }
      return new RedisLine(write);
    } else if (fields.has("format")) {
      if (!fields.text("format").equals(FORMAT)
          || !fields.number("version").equals(Optional.of(VERSION))) {
        throw new BadJsonException("only version " + VERSION + " of " + FORMAT + " can be read");
      }
      return Mark.START;
    } else if (fields.flag("end")) {
      return Mark.END;
    }
    throw new BadJsonException(
        fields.has("ops")
            ? "this is a request for 'txkv exec', not a line of a dump"
            : "a line of a dump needs 'name', 'map' or 'queue'");
  }

  private static Optional<Long> instant(Fields fields, String field) throws BadJsonException {
    Optional<Long> millis = fields.number(field, 1, Long.MAX_VALUE);
    // As milliseconds these lie before 1974. As seconds they run from 2001 on.
    if (millis.isPresent() && millis.get() >= 1_000_000_000L && millis.get() < 100_000_000_000L) {
      throw new BadJsonException(
          "%s is %s, long past: it looks like seconds, and must be milliseconds since 1970"
              .formatted(Fields.quote(field), millis.get()));
    }
    return millis;
  }

  private static String name(Fields fields, String field) throws BadJsonException {
    String name = fields.text(field);
    if (name.isEmpty()) {
      throw new BadJsonException(Fields.quote(field) + " cannot be empty");
    }
    checkLength(field, name.getBytes(UTF_8), Limits.NAME_BYTES);
    return name;
  }

  private static byte[] bytes(Fields fields, String field, int maxBytes) throws BadJsonException {
    byte[] bytes = fields.bytes(field);
    checkLength(field, bytes, maxBytes);
    return bytes;
  }

  private static void checkLength(String field, byte[] bytes, int maxBytes)
      throws BadJsonException {
    if (bytes.length > maxBytes) {
      throw new BadJsonException(
          ErrorCode.TOO_LARGE, Fields.quote(field) + " is longer than " + maxBytes + " bytes");
    }
  }
}
