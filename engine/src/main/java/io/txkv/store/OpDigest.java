package io.txkv.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.montage.Lineage;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The identity of a list of operations: a digest of each one's name, {@link OpType#code} and
 * fields. It is stored, so what goes into it is part of the format.
 */
final class OpDigest implements OpFields.Writer {
  private static final int LENGTH_BYTES = 16;

  private final FieldWriter out = new FieldWriter();

  private OpDigest() {}

  static byte[] of(List<Op> ops) {
    MessageDigest digest = Lineage.sha256();
    OpDigest fields = new OpDigest();
    try {
      for (Op op : ops) {
        digest.update(fields.encode(op));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return Arrays.copyOf(digest.digest(), LENGTH_BYTES);
  }

  /** Release 0.1.0 stored three types in an order of their own, which they must keep. */
  private byte[] encode(Op any) throws IOException {
    OpType type = OpType.of(any);
    out.putBytes(any.name().getBytes(UTF_8)).putByte(type.code());
    if (any instanceof Op.Put op) {
      bytes(op.key()).flag(op.previous()).source(op.value()).expiry(op.expiry());
    } else if (any instanceof Op.Enqueue op) {
      count(op.deliveries()).source(op.value()).expiry(Op.Expiry.NEVER);
    } else if (type == OpType.REQUIRE_VALUE) {
      type.write(any, this).expiry(Op.Expiry.NEVER);
    } else {
      type.write(any, this);
    }
    return out.take();
  }

  @Override
  public OpDigest optional(byte @Nullable [] bytes) {
    out.putBytes(bytes);
    return this;
  }

  @Override
  public OpDigest flag(boolean flag) {
    out.putFlag(flag);
    return this;
  }

  @Override
  public OpDigest count(int count) {
    out.putInt(count);
    return this;
  }

  @Override
  public OpDigest number(long number) {
    out.putLong(number);
    return this;
  }

  @Override
  public OpDigest source(Op.Source source) {
    return optional(source.bytes()).count(source.bytes() == null ? source.fromOp() : -1);
  }

  @Override
  public OpDigest type(StructureType type) {
    out.putByte(type.code());
    return this;
  }
}
