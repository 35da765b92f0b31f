package io.txkv.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.montage.Lineage;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.List;

/**
 * The identity of a list of operations. It is stored, so what goes into it is part of the format.
 */
final class OpDigest {
  private static final int LENGTH_BYTES = 16;

  private OpDigest() {}

  static byte[] of(List<Op> ops) {
    MessageDigest digest = Lineage.sha256();
    FieldWriter out = new FieldWriter();
    for (Op op : ops) {
      write(op, out.putBytes(op.name().getBytes(UTF_8)));
      digest.update(out.take());
    }
    return Arrays.copyOf(digest.digest(), LENGTH_BYTES);
  }

  private static void write(Op op, FieldWriter out) {
    if (op instanceof Op.Get get) {
      out.putByte(1).putBytes(get.key());
    } else if (op instanceof Op.Put put) {
      write(put.value(), put.expiry(), out.putByte(2).putBytes(put.key()).putFlag(put.previous()));
    } else if (op instanceof Op.Insert insert) {
      write(insert.value(), insert.expiry(), out.putByte(3).putBytes(insert.key()));
    } else if (op instanceof Op.Remove remove) {
      out.putByte(4).putBytes(remove.key()).putFlag(remove.previous());
    } else if (op instanceof Op.Add add) {
      out.putByte(5).putBytes(add.key()).putLong(add.delta()).putLong(add.min()).putLong(add.max());
    } else if (op instanceof Op.RequireValue require) {
      write(require.value(), Op.Expiry.NEVER, out.putByte(6).putBytes(require.key()));
    } else if (op instanceof Op.RequireVersion require) {
      out.putByte(7).putBytes(require.key()).putLong(require.version());
    } else if (op instanceof Op.RequireAbsent require) {
      out.putByte(8).putBytes(require.key()).putFlag(require.absent());
    } else if (op instanceof Op.Scan scan) {
      out.putByte(9).putBytes(scan.from()).putBytes(scan.to()).putBytes(scan.prefix());
      write(scan.check(), out.putInt(scan.limit()).putFlag(scan.reverse()));
    } else if (op instanceof Op.Page page) {
      out.putByte(10).putBytes(page.prefix()).putBytes(page.cursor()).putInt(page.limit());
    } else if (op instanceof Op.Enqueue enqueue) {
      write(enqueue.value(), Op.Expiry.NEVER, out.putByte(11).putInt(enqueue.deliveries()));
    } else if (op instanceof Op.Dequeue dequeue) {
      out.putByte(12).putFlag(dequeue.required()).putLong(dequeue.leaseMillis());
    } else if (op instanceof Op.Peek peek) {
      write(peek.check(), out.putByte(13).putInt(peek.skip()));
    } else if (op instanceof Op.Ack ack) {
      out.putByte(14).putBytes(ack.lease());
    } else if (op instanceof Op.Create create) {
      out.putByte(15).putByte(create.type().code());
    } else if (op instanceof Op.Drop) {
      out.putByte(16);
    } else {
      throw new IllegalArgumentException("a keyed batch cannot hold " + op);
    }
  }

  private static void write(Op.Source value, Op.Expiry expiry, FieldWriter out) {
    out.putBytes(value.bytes()).putInt(value.bytes() == null ? value.fromOp() : -1);
    out.putLong(expiry.afterMillis()).putLong(expiry.atMillis());
  }

  private static void write(Op.Check check, FieldWriter out) {
    out.putFlag(check.fingerprint()).putBytes(check.expected());
  }
}
