package io.txkv.store;

import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Encodes a snapshot a frame at a time, as it is read. */
final class ImageStream extends InputStream {
  private final Snapshot snapshot;
  private final FieldWriter out = new FieldWriter();
  private ByteBuffer ready;
  private int checksum;
  private @Nullable String lastName;
  private boolean ended;

  ImageStream(Snapshot snapshot) {
    this.snapshot = snapshot;
    ImageFormat.write(snapshot.header(), out);
    byte[] header = out.take();
    int version = snapshot.suitsFirstRelease() ? ImageFormat.FIRST_VERSION : ImageFormat.VERSION;
    out.putRaw(ImageFormat.magic()).putInt(version);
    ready = frame(header);
  }

  @Override
  public int read() {
    return fill() ? ready.get() & 0xff : -1;
  }

  @Override
  public int read(byte[] target, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, target.length);
    if (length > 0 && !fill()) {
      return -1;
    }
    int count = Math.min(length, ready.remaining());
    ready.get(target, offset, count);
    return count;
  }

  @Override
  public void close() {
    snapshot.close();
  }

  private boolean fill() {
    if (!ready.hasRemaining() && !ended) {
      for (Snapshot.Item item;
          out.lengthBytes() < ImageFormat.FRAME_BYTES && (item = snapshot.next()) != null; ) {
        ImageFormat.write(item, lastName, out);
        lastName = item.name();
      }
      ended = out.lengthBytes() == 0;
      ready = frame(out.take());
    }
    return ready.hasRemaining();
  }

  private ByteBuffer frame(byte[] contents) {
    checksum = ImageFormat.checksum(checksum, contents);
    return ByteBuffer.wrap(out.putBytes(contents).putInt(checksum).take());
  }
}
