package io.txkv.server.cluster;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import io.txkv.store.Op;
import io.txkv.store.StructureType;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Operations as the log holds them: a kind, the structure's name unless it is that of the operation
 * before, and the record's other parts in order. An operation takes at most a few bytes more than
 * it did in its request, so the largest request fits in an entry.
 */
final class OpCodec {
  private static final int GET = 1;
  private static final int PUT = 2;
  private static final int INSERT = 3;
  private static final int REMOVE = 4;
  private static final int ADD = 5;
  private static final int REQUIRE_VALUE = 6;
  private static final int REQUIRE_VERSION = 7;
  private static final int REQUIRE_ABSENT = 8;
  private static final int SCAN = 9;
  private static final int PAGE = 10;
  private static final int ENQUEUE = 11;
  private static final int DEQUEUE = 12;
  private static final int PEEK = 13;
  private static final int ACK = 14;
  private static final int CREATE = 15;
  private static final int DROP = 16;
  private static final int REAP = 17;

  /** Set in a kind that a name follows. */
  private static final int NAMED = 64;

  private OpCodec() {}

  static final class Writer {
    private final CodedOutputStream out;
    private String name = "";

    Writer(CodedOutputStream out) {
      this.out = out;
    }

    void write(Op any) throws IOException {
      if (any instanceof Op.Get op) {
        begin(GET, op).bytes(op.key());
      } else if (any instanceof Op.Put op) {
        begin(PUT, op).bytes(op.key()).source(op.value()).expiry(op.expiry()).flag(op.previous());
      } else if (any instanceof Op.Insert op) {
        begin(INSERT, op).bytes(op.key()).source(op.value()).expiry(op.expiry());
      } else if (any instanceof Op.Remove op) {
        begin(REMOVE, op).bytes(op.key()).flag(op.previous());
      } else if (any instanceof Op.Add op) {
        begin(ADD, op).bytes(op.key()).out.writeSInt64NoTag(op.delta());
        number(op.min() ^ Long.MIN_VALUE).number(op.max() ^ Long.MAX_VALUE);
      } else if (any instanceof Op.RequireValue op) {
        begin(REQUIRE_VALUE, op).bytes(op.key()).source(op.value());
      } else if (any instanceof Op.RequireVersion op) {
        begin(REQUIRE_VERSION, op).bytes(op.key()).number(op.version());
      } else if (any instanceof Op.RequireAbsent op) {
        begin(REQUIRE_ABSENT, op).bytes(op.key()).flag(op.absent());
      } else if (any instanceof Op.Scan op) {
        begin(SCAN, op).optional(op.from()).optional(op.to()).optional(op.prefix());
        number(op.limit()).flag(op.reverse()).check(op.check());
      } else if (any instanceof Op.Page op) {
        begin(PAGE, op).optional(op.prefix()).optional(op.cursor()).number(op.limit());
      } else if (any instanceof Op.Enqueue op) {
        begin(ENQUEUE, op).source(op.value()).number(op.deliveries());
      } else if (any instanceof Op.Dequeue op) {
        begin(DEQUEUE, op).flag(op.required()).number(op.leaseMillis());
      } else if (any instanceof Op.Peek op) {
        begin(PEEK, op).number(op.skip()).check(op.check());
      } else if (any instanceof Op.Ack op) {
        begin(ACK, op).bytes(op.lease());
      } else if (any instanceof Op.Create op) {
        begin(CREATE, op).out.writeStringNoTag(op.type().name());
      } else if (any instanceof Op.Drop op) {
        begin(DROP, op);
      } else if (any instanceof Op.Reap op) {
        begin(REAP, op).bytes(op.key()).flag(op.own());
      } else {
        throw new IllegalArgumentException("the log has no form for " + any.getClass());
      }
    }

    Writer number(long number) throws IOException {
      out.writeUInt64NoTag(number);
      return this;
    }

    Writer optional(byte @Nullable [] bytes) throws IOException {
      return bytes == null ? flag(false) : flag(true).bytes(bytes);
    }

    private Writer begin(int kind, Op op) throws IOException {
      if (op.name().equals(name)) {
        return number(kind);
      }
      name = op.name();
      number(kind | NAMED).out.writeStringNoTag(name);
      return this;
    }

    private Writer bytes(byte[] bytes) throws IOException {
      out.writeByteArrayNoTag(bytes);
      return this;
    }

    private Writer flag(boolean flag) throws IOException {
      return number(flag ? 1 : 0);
    }

    private Writer source(Op.Source source) throws IOException {
      return optional(source.bytes()).number(source.fromOp() + 1L);
    }

    private Writer expiry(Op.Expiry expiry) throws IOException {
      return number(expiry.afterMillis()).number(expiry.atMillis());
    }

    private Writer check(Op.Check check) throws IOException {
      return flag(check.fingerprint()).optional(check.expected());
    }
  }

  static final class Reader {
    private final CodedInputStream in;
    private String name = "";

    Reader(CodedInputStream in) {
      this.in = in;
    }

    Op read() throws IOException {
      int kind = integer();
      if ((kind & NAMED) != 0) {
        name = in.readString();
      }
      return switch (kind & ~NAMED) {
        case GET -> new Op.Get(name, bytes());
        case PUT -> new Op.Put(name, bytes(), source(), expiry(), flag());
        case INSERT -> new Op.Insert(name, bytes(), source(), expiry());
        case REMOVE -> new Op.Remove(name, bytes(), flag());
        case ADD ->
            new Op.Add(
                name,
                bytes(),
                in.readSInt64(),
                number() ^ Long.MIN_VALUE,
                number() ^ Long.MAX_VALUE);
        case REQUIRE_VALUE -> new Op.RequireValue(name, bytes(), source());
        case REQUIRE_VERSION -> new Op.RequireVersion(name, bytes(), number());
        case REQUIRE_ABSENT -> new Op.RequireAbsent(name, bytes(), flag());
        case SCAN ->
            new Op.Scan(name, optional(), optional(), optional(), integer(), flag(), check());
        case PAGE -> new Op.Page(name, optional(), optional(), integer());
        case ENQUEUE -> new Op.Enqueue(name, source(), integer());
        case DEQUEUE -> new Op.Dequeue(name, flag(), number());
        case PEEK -> new Op.Peek(name, integer(), check());
        case ACK -> new Op.Ack(name, bytes());
        case CREATE -> new Op.Create(name, StructureType.valueOf(in.readString()));
        case DROP -> new Op.Drop(name);
        case REAP -> new Op.Reap(name, bytes(), flag());
        default ->
            throw new IOException("the log has an operation of unknown kind " + (kind & ~NAMED));
      };
    }

    byte @Nullable [] optional() throws IOException {
      return flag() ? bytes() : null;
    }

    private long number() throws IOException {
      return in.readUInt64();
    }

    private int integer() throws IOException {
      return (int) number();
    }

    private byte[] bytes() throws IOException {
      return in.readByteArray();
    }

    private boolean flag() throws IOException {
      return number() != 0;
    }

    private Op.Source source() throws IOException {
      return new Op.Source(optional(), integer() - 1);
    }

    private Op.Expiry expiry() throws IOException {
      return new Op.Expiry(number(), number());
    }

    private Op.Check check() throws IOException {
      return new Op.Check(flag(), optional());
    }
  }
}
