package io.txkv.store;

import static io.txkv.store.FieldWriter.getBytes;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.store.Snapshot.Header;
import io.txkv.store.Snapshot.Item;
import io.txkv.store.Snapshot.Kind;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The layout of a backup image, in {@link FieldWriter}'s terms.
 *
 * <pre>
 *   magic "txkvBACK" (8), format version (4), then frames: the header's, the items', an empty one
 *   frame:  length (4), contents, CRC-32C of the frame before's checksum and the contents (4)
 *   header: lineage, epoch, token, time in milliseconds, estimated bytes (8 each)
 *   item:   kind (1), type (1), name or none if it is the item before's, key, value, version (8),
 *           expiry (8), deliveries (4)
 * </pre>
 *
 * Chaining the checksums exposes a frame that is missing, repeated or out of place.
 */
final class ImageFormat {
  static final int FIRST_VERSION = 1;

  /** The same layout with more types and kinds. An image that needs none of them stays at 1. */
  static final int VERSION = 2;

  static final int FRAME_BYTES = 64 << 10;

  /** A frame ends with a whole item, and the largest is an idempotency key's results. */
  static final int LONGEST_FRAME_BYTES = 2 * Limits.TRANSACTION_BYTES;

  private static final List<Kind> KINDS_BY_CODE =
      List.of(Kind.STRUCTURE, Kind.ENTRY, Kind.LEASED, Kind.QUEUED, Kind.SYSTEM, Kind.DELAYED);

  private ImageFormat() {}

  static byte[] magic() {
    return "txkvBACK".getBytes(US_ASCII);
  }

  static int checksum(int before, byte[] contents) {
    CRC32C crc = new CRC32C();
    crc.update(ByteBuffer.allocate(Integer.BYTES).putInt(before).array());
    crc.update(contents);
    return (int) crc.getValue();
  }

  static void write(Header header, FieldWriter out) {
    out.putLong(header.lineage()).putLong(header.epoch()).putLong(header.token());
    out.putLong(header.timeMillis()).putLong(header.estimatedBytes());
  }

  static Header readHeader(ByteBuffer in) {
    return new Header(in.getLong(), in.getLong(), in.getLong(), in.getLong(), in.getLong());
  }

  static void write(Item item, @Nullable String nameBefore, FieldWriter out) {
    out.putByte(KINDS_BY_CODE.indexOf(item.kind())).putByte(item.type().code());
    out.putBytes(item.name().equals(nameBefore) ? null : item.name().getBytes(UTF_8));
    out.putBytes(item.key()).putBytes(item.value());
    out.putLong(item.version()).putLong(item.expiresAtMillis()).putInt(item.deliveries());
  }

  /** Reads an item, or throws {@link BufferUnderflowException} if the bytes are none. */
  static Item readItem(ByteBuffer in, @Nullable String nameBefore) {
    int kind = in.get();
    StructureType type = StructureType.ofCode(in.get()).orElse(null);
    byte[] nameBytes = getBytes(in);
    String name = nameBytes == null ? nameBefore : new String(nameBytes, UTF_8);
    byte[] key = getBytes(in);
    byte[] value = getBytes(in);
    boolean hasKind = kind >= 0 && kind < KINDS_BY_CODE.size();
    if (!hasKind || type == null || name == null || key == null || value == null) {
      throw new BufferUnderflowException();
    }
    boolean isTimed =
        KINDS_BY_CODE.get(kind) == Kind.LEASED || KINDS_BY_CODE.get(kind) == Kind.DELAYED;
    if (isTimed && QueueKeys.kindOf(key.length) != KINDS_BY_CODE.get(kind)) {
      throw new BufferUnderflowException();
    }
    return new Item(
        KINDS_BY_CODE.get(kind), name, type, key, value, in.getLong(), in.getLong(), in.getInt());
  }
}
