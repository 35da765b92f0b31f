package io.txkv.server.cli.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.txkv.client.ErrorCode;
import io.txkv.client.Lease;
import io.txkv.client.Op;
import io.txkv.client.Op.Kind;
import io.txkv.client.StructureType;
import io.txkv.client.Version;
import io.txkv.server.cli.json.Request.ParsedOp;
import io.txkv.store.Limits;
import java.io.IOException;
import java.io.Reader;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** Turns a line of {@code exec} into operations. It needs no server. */
public final class RequestParser {
  private static final Map<String, Kind> KINDS = kindsByName();

  private final List<ParsedOp> ops = new ArrayList<>();
  private boolean hasOps;
  private boolean waits;

  private RequestParser() {}

  /**
   * Parses one line, which may hold any text at all.
   *
   * @throws BadJsonException if it is not a request
   */
  public static Request parse(String line) throws BadJsonException {
    return parse(new StringReader(line));
  }

  /** Parses a line that is too long to copy. */
  public static Request parse(Reader line) throws BadJsonException {
    return JsonInput.read(line, new RequestParser()::readRequest);
  }

  static StructureType type(Fields fields) throws BadJsonException {
    return fields
        .parsed("type", StructureType::parse, "one of " + Arrays.toString(StructureType.values()))
        .orElseThrow(() -> fields.missing("type"));
  }

  private static Map<String, Kind> kindsByName() {
    Map<String, Kind> kinds = new LinkedHashMap<>();
    for (Kind kind : Kind.values()) {
      kinds.put(kind.name().toLowerCase(Locale.ROOT), kind);
    }
    return kinds;
  }

  private Request readRequest(JsonParser parser) throws IOException, BadJsonException {
    Fields fields = new Fields();
    while (parser.nextToken() == JsonToken.FIELD_NAME) {
      if (parser.currentName().equals("ops")) {
        readOps(parser);
      } else {
        fields.readField(parser);
      }
    }
    boolean sync = fields.flag("sync");
    Optional<byte[]> key = fields.optionalBytes("idempotency_key");
    fields.finish("a request, which takes 'ops', 'sync' and 'idempotency_key'");
    if (!hasOps && (!sync || key.isPresent())) {
      throw new BadJsonException("a request needs 'ops', or only 'sync' set to true");
    }
    if (key.isPresent() && key.get().length == 0) {
      throw new BadJsonException("'idempotency_key' cannot be empty");
    }
    return new Request(ops, !hasOps, sync, waits, key);
  }

  private void readOps(JsonParser parser) throws IOException, BadJsonException {
    if (hasOps) {
      throw new BadJsonException("'ops' is given twice");
    }
    hasOps = true;
    if (parser.nextToken() != JsonToken.START_ARRAY) {
      throw new BadJsonException("'ops' must be an array of objects");
    }
    while (parser.nextToken() != JsonToken.END_ARRAY) {
      if (ops.size() == Limits.OPERATIONS) {
        throw new BadJsonException(
            ErrorCode.TOO_LARGE, "a transaction has at most " + Limits.OPERATIONS + " operations");
      }
      try {
        if (parser.currentToken() != JsonToken.START_OBJECT) {
          throw new BadJsonException("an operation must be an object");
        }
        ops.add(parseOp(Fields.read(parser)));
      } catch (BadJsonException e) {
        throw e.inOp(ops.size());
      }
    }
  }

  private ParsedOp parseOp(Fields fields) throws BadJsonException {
    String name = fields.text("op");
    Kind kind = KINDS.get(name);
    if (kind == null) {
      throw new BadJsonException(
          "unknown op " + Fields.quote(name) + "; the ops are " + KINDS.keySet());
    }
    boolean previous = (kind == Kind.PUT || kind == Kind.REMOVE) && fields.flag("previous");
    Op op =
        switch (kind) {
          case GET, REMOVE, TTL -> onKey(kind, fields);
          case PUT, INSERT -> withExpiry(withValue(onKey(kind, fields), fields), fields);
          case ADD -> add(fields);
          case REQUIRE -> require(fields);
          case SCAN -> range(kind, fields).reverse(fields.flag("reverse"));
          case LIST -> list(fields);
          case ENQUEUE -> withDelay(withValue(onQueue(kind, fields), fields), fields);
          case DEQUEUE -> dequeue(fields);
          case PEEK -> onQueue(kind, fields);
          case ACK -> onQueue(kind, fields).lease(lease(fields));
          case CREATE -> Op.of(kind, fields.text("name")).type(type(fields));
          case DROP, SIZE -> Op.of(kind, fields.text("name"));
          case EXPIRE -> expire(fields);
          case REMOVE_RANGE -> range(kind, fields);
          case EXTEND -> extend(fields);
          case RELEASE -> withDelay(onQueue(kind, fields).lease(lease(fields)), fields);
        };
    fields.finish(name);
    return new ParsedOp(kind, previous ? op.previous(true) : op, previous);
  }

  private static Op onKey(Kind kind, Fields fields) throws BadJsonException {
    return Op.of(kind, fields.text("map")).key(fields.bytes("key"));
  }

  private static Op onQueue(Kind kind, Fields fields) throws BadJsonException {
    return Op.of(kind, fields.text("queue"));
  }

  private static Op withValue(Op op, Fields fields) throws BadJsonException {
    Optional<byte[]> value = fields.optionalBytes("value");
    Optional<Integer> source = fields.count("value_from", 0);
    if (value.isPresent() && source.isPresent()) {
      throw new BadJsonException("give 'value' or 'value_from', not both");
    }
    return source.isPresent()
        ? op.valueFrom(source.get())
        : op.value(value.orElseThrow(() -> fields.missing("value")));
  }

  private static Op withExpiry(Op op, Fields fields) throws BadJsonException {
    fields.number("ttl_ms", 1, Long.MAX_VALUE).ifPresent(op::ttlMillis);
    return op;
  }

  private static Op withDelay(Op op, Fields fields) throws BadJsonException {
    fields.number("delay_ms", 0, Long.MAX_VALUE).ifPresent(op::delayMillis);
    return op;
  }

  private static Op expire(Fields fields) throws BadJsonException {
    Op op = onKey(Kind.EXPIRE, fields);
    boolean never = fields.flag("never");
    if (never == fields.has("ttl_ms")) {
      throw new BadJsonException("expire takes either 'ttl_ms', or 'never' set to true");
    }
    return never ? op.never() : withExpiry(op, fields);
  }

  private static Op extend(Fields fields) throws BadJsonException {
    Op op = onQueue(Kind.EXTEND, fields).lease(lease(fields));
    Optional<Long> millis = fields.number("lease_ms", 1, Long.MAX_VALUE);
    return op.leaseMillis(millis.orElseThrow(() -> fields.missing("lease_ms")));
  }

  private static Op add(Fields fields) throws BadJsonException {
    Op op = onKey(Kind.ADD, fields);
    fields.number("min").ifPresent(op::min);
    fields.number("max").ifPresent(op::max);
    return op.delta(fields.number("delta").orElseThrow(() -> fields.missing("delta")));
  }

  private static Op require(Fields fields) throws BadJsonException {
    Op op = onKey(Kind.REQUIRE, fields);
    boolean byValue = fields.has("value") || fields.has("value_base64") || fields.has("value_from");
    Optional<Version> version = fields.parsed("version", Version::parse, "a version from a result");
    Optional<Boolean> absent = fields.optionalFlag("absent");
    if ((byValue ? 1 : 0) + version.stream().count() + absent.stream().count() != 1) {
      throw new BadJsonException("require takes exactly one of 'value', 'version' and 'absent'");
    }
    if (absent.equals(Optional.of(false))) {
      throw new BadJsonException("'absent' can only be true");
    }
    return byValue ? withValue(op, fields) : version.map(op::version).orElseGet(op::absent);
  }

  private static Op range(Kind kind, Fields fields) throws BadJsonException {
    Op op = page(kind, fields);
    fields.optionalBytes("from").ifPresent(op::from);
    fields.optionalBytes("to").ifPresent(op::to);
    return op;
  }

  private static Op list(Fields fields) throws BadJsonException {
    Op op = page(Kind.LIST, fields);
    fields.parsed("cursor", Replies.CURSORS::parseHex, "a list's cursor").ifPresent(op::cursor);
    return op;
  }

  private static Op page(Kind kind, Fields fields) throws BadJsonException {
    Op op = Op.of(kind, fields.text("map"));
    fields.optionalBytes("prefix").ifPresent(op::prefix);
    fields.count("limit", 1).ifPresent(op::limit);
    return op;
  }

  private Op dequeue(Fields fields) throws BadJsonException {
    Op op = onQueue(Kind.DEQUEUE, fields).required(fields.flag("required"));
    fields.number("lease_ms", 1, Long.MAX_VALUE).ifPresent(op::leaseMillis);
    if (fields.has("max_deliveries") || fields.has("dead_letter")) {
      Optional<Integer> most = fields.count("max_deliveries", 1);
      String queue = fields.text("dead_letter");
      op.deadLetter(queue, most.orElseThrow(() -> fields.missing("max_deliveries")));
    }
    long waitMillis = fields.number("wait_ms", 0, Long.MAX_VALUE).orElse(0L);
    waits |= waitMillis > 0;
    return op.waitMillis(waitMillis);
  }

  private static Lease lease(Fields fields) throws BadJsonException {
    return fields
        .parsed("lease", Lease::parse, "a lease from a dequeue")
        .orElseThrow(() -> fields.missing("lease"));
  }
}
