package io.txkv.server.cluster;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import io.txkv.store.Op;
import io.txkv.store.OpFields;
import io.txkv.store.OpFields.Field;
import io.txkv.store.OpType;
import io.txkv.store.StructureType;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Operations as the log holds them: the {@link OpType#code}, the structure's name unless it is that
 * of the operation before, and the fields in order. An operation takes at most a few bytes more
 * than it did in its request, so the largest request fits in an entry.
 */
final class OpCodec {
  /** Set in a code that a name follows. */
  static final int NAMED = 64;

  private OpCodec() {}

  static final class Writer implements OpFields.Writer {
    private final CodedOutputStream out;
    private String name = "";

    Writer(CodedOutputStream out) {
      this.out = out;
    }

    void write(Op op) throws IOException {
      OpType type = OpType.of(op);
      if (op.name().equals(name)) {
        number(type.code());
      } else {
        name = op.name();
        number(type.code() | NAMED).out.writeStringNoTag(name);
      }
      type.write(op, this);
    }

    @Override
    public Writer number(long number) throws IOException {
      out.writeUInt64NoTag(number);
      return this;
    }

    @Override
    public Writer bytes(byte[] bytes) throws IOException {
      out.writeByteArrayNoTag(bytes);
      return this;
    }

    @Override
    public Writer optional(byte @Nullable [] bytes) throws IOException {
      return bytes == null ? flag(false) : flag(true).bytes(bytes);
    }

    @Override
    public Writer flag(boolean flag) throws IOException {
      return number(flag ? 1 : 0);
    }

    @Override
    public Writer count(int count) throws IOException {
      return number(count);
    }

    @Override
    public Writer signed(long number) throws IOException {
      return number(CodedOutputStream.encodeZigZag64(number));
    }

    @Override
    public Writer bound(long number, long ifNone) throws IOException {
      return number(number ^ ifNone);
    }

    @Override
    public Writer source(Op.Source source) throws IOException {
      return optional(source.bytes()).number(source.fromOp() + 1L);
    }

    @Override
    public Writer type(StructureType type) throws IOException {
      out.writeStringNoTag(type.name());
      return this;
    }
  }

  static final class Reader implements OpFields.Reader {
    private final CodedInputStream in;
    private String name = "";

    Reader(CodedInputStream in) {
      this.in = in;
    }

    Op read() throws IOException {
      int code = (int) in.readUInt64();
      if ((code & NAMED) != 0) {
        name = in.readString();
      }
      return OpType.ofCode(code & ~NAMED).read(name, this);
    }

    @Override
    public long number(Field field) throws IOException {
      return in.readUInt64();
    }

    @Override
    public byte[] bytes(Field field) throws IOException {
      return in.readByteArray();
    }

    @Override
    public byte @Nullable [] optional(Field field) throws IOException {
      return optional();
    }

    byte @Nullable [] optional() throws IOException {
      return in.readBool() ? in.readByteArray() : null;
    }

    @Override
    public long signed(Field field) throws IOException {
      return in.readSInt64();
    }

    @Override
    public long bound(Field field, long ifNone) throws IOException {
      return in.readUInt64() ^ ifNone;
    }

    @Override
    public Op.Source source() throws IOException {
      return new Op.Source(optional(), (int) in.readUInt64() - 1);
    }

    @Override
    public Op.Expiry expiry() throws IOException {
      return new Op.Expiry(in.readUInt64(), in.readUInt64());
    }

    @Override
    public Op.Check check() throws IOException {
      return new Op.Check(in.readBool(), optional());
    }

    @Override
    public StructureType type() throws IOException {
      return StructureType.valueOf(in.readString());
    }
  }
}
