package io.txkv.store;

import io.txkv.store.StoreException.Code;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Decodes and verifies an image a frame at a time. */
final class ImageReader implements Snapshot {
  private final InputStream in;
  private final int version;
  private final Header header;
  private ByteBuffer frame = ByteBuffer.allocate(0);
  private long offset;
  private long frameOffset;
  private int checksum;
  private @Nullable String lastName;
  private boolean ended;

  ImageReader(InputStream in) throws IOException {
    this.in = in;
    byte[] magic = in.readNBytes(Long.BYTES);
    offset = magic.length;
    if (!Arrays.equals(magic, ImageFormat.magic())) {
      throw new IOException("this is not a txkv backup");
    }
    version = readInt();
    if (version < ImageFormat.FIRST_VERSION || version > ImageFormat.VERSION) {
      throw new IOException(
          "the backup has format version %s, and this release reads versions up to %d"
              .formatted(Integer.toUnsignedString(version), ImageFormat.VERSION));
    }
    try {
      header = ImageFormat.readHeader(readFrame());
    } catch (BufferUnderflowException e) {
      throw damage("its header makes no sense");
    }
  }

  @Override
  public Header header() {
    return header;
  }

  @Override
  public boolean suitsFirstRelease() {
    return version == ImageFormat.FIRST_VERSION;
  }

  @Override
  public @Nullable Item next() {
    try {
      return read();
    } catch (IOException e) {
      throw new StoreException(Code.STORAGE_FAILED, String.valueOf(e.getMessage()), e);
    }
  }

  /** Returns the next item, or null at the end of an image that is whole. */
  @Nullable Item read() throws IOException {
    if (!frame.hasRemaining() && !ended) {
      frame = readFrame();
      if (!frame.hasRemaining() && in.read() >= 0) {
        throw damage("it goes on after its end");
      }
      ended = !frame.hasRemaining();
    }
    if (ended) {
      return null;
    }
    try {
      Item item = ImageFormat.readItem(frame, lastName);
      lastName = item.name();
      return item;
    } catch (BufferUnderflowException e) {
      throw damage("an item makes no sense");
    }
  }

  IOException damage(String problem) {
    return new IOException("the backup is damaged at offset " + frameOffset + ": " + problem);
  }

  @Override
  public void close() {
    try {
      in.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private ByteBuffer readFrame() throws IOException {
    frameOffset = offset;
    int length = readInt();
    if (length < 0 || length > ImageFormat.LONGEST_FRAME_BYTES) {
      throw damage("a frame's length makes no sense");
    }
    byte[] contents = readExactly(length);
    checksum = ImageFormat.checksum(checksum, contents);
    if (readInt() != checksum) {
      throw damage("a checksum is wrong");
    }
    return ByteBuffer.wrap(contents);
  }

  private int readInt() throws IOException {
    return ByteBuffer.wrap(readExactly(Integer.BYTES)).getInt();
  }

  private byte[] readExactly(int length) throws IOException {
    byte[] bytes = in.readNBytes(length);
    offset += bytes.length;
    if (bytes.length < length) {
      throw new IOException("the backup is cut short at offset " + offset);
    }
    return bytes;
  }
}
