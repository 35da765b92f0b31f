package io.txkv.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * What a format implements to carry every {@link OpType}: the protocol, the replicated log and the
 * digest of a keyed batch. The name of an operation's own structure is not among its fields.
 */
@Internal
public final class OpFields {
  /** A field, named as in the protocol. A format that goes by position ignores it. */
  public enum Field {
    KEY,
    VERSION,
    ABSENT,
    PREVIOUS,
    DELTA,
    MIN,
    MAX,
    REQUIRED,
    LEASE_MS,
    LEASE,
    SKIP,
    DELIVERIES,
    FROM_KEY,
    TO_KEY,
    PREFIX,
    LIMIT,
    REVERSE,
    CURSOR,
    DELAY_MS,
    DUE_AT_MS,
    MAX_DELIVERIES,
    DEAD_LETTER,
    OWN
  }

  /** Reads the fields of one operation, in the order in which they were written. */
  public interface Reader {
    byte[] bytes(Field field) throws IOException;

    byte @Nullable [] optional(Field field) throws IOException;

    long number(Field field) throws IOException;

    long bound(Field field, long ifNone) throws IOException;

    Op.Source source() throws IOException;

    Op.Expiry expiry() throws IOException;

    Op.Check check() throws IOException;

    StructureType type() throws IOException;

    default String name(Field field) throws IOException {
      return new String(bytes(field), UTF_8);
    }

    default boolean flag(Field field) throws IOException {
      return number(field) != 0;
    }

    default int count(Field field) throws IOException {
      return (int) number(field);
    }

    default long signed(Field field) throws IOException {
      return number(field);
    }
  }

  /** Writes what {@link Reader} reads. Each method returns this writer. */
  public interface Writer {
    Writer optional(byte @Nullable [] bytes) throws IOException;

    Writer flag(boolean flag) throws IOException;

    Writer count(int count) throws IOException;

    Writer number(long number) throws IOException;

    Writer source(Op.Source source) throws IOException;

    Writer type(StructureType type) throws IOException;

    default Writer bytes(byte[] bytes) throws IOException {
      return optional(bytes);
    }

    default Writer name(String name) throws IOException {
      return bytes(name.getBytes(UTF_8));
    }

    default Writer signed(long number) throws IOException {
      return number(number);
    }

    default Writer bound(long number, long ifNone) throws IOException {
      return number(number);
    }

    default Writer expiry(Op.Expiry expiry) throws IOException {
      return number(expiry.afterMillis()).number(expiry.atMillis());
    }

    default Writer check(Op.Check check) throws IOException {
      return flag(check.fingerprint()).optional(check.expected());
    }
  }

  private OpFields() {}
}
