package io.txkv.proto;

import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.MessageLite;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;

/** A frame is a 4-byte big-endian length followed by one message of that many bytes. */
public final class Frames {
  /** The size of the length prefix. */
  public static final int PREFIX_BYTES = Integer.BYTES;

  private Frames() {}

  /** Returns {@code message} as a whole frame. */
  public static byte[] encode(MessageLite message) {
    int lengthBytes = message.getSerializedSize();
    byte[] frame = new byte[PREFIX_BYTES + lengthBytes];
    ByteBuffer.wrap(frame).putInt(lengthBytes);
    try {
      message.writeTo(CodedOutputStream.newInstance(frame, PREFIX_BYTES, lengthBytes));
    } catch (IOException e) {
      throw new UncheckedIOException("a message outgrew its own size", e);
    }
    return frame;
  }

  /**
   * Reads one frame and returns its message. Memory is taken as the bytes arrive, not on the word
   * of the prefix.
   *
   * @throws EOFException if the stream ends before or within the frame
   * @throws ProtocolException if the frame announces more than {@code maxBytes}
   */
  public static byte[] read(InputStream in, int maxBytes) throws IOException {
    int lengthBytes = checkLength(new DataInputStream(in).readInt(), maxBytes);
    byte[] message = in.readNBytes(lengthBytes);
    if (message.length < lengthBytes) {
      throw new EOFException("the stream ended within a frame");
    }
    return message;
  }

  /**
   * Returns the length that {@code prefix} announces.
   *
   * @throws ProtocolException if that, read as unsigned, is more than {@code maxBytes}
   */
  public static int checkLength(int prefix, int maxBytes) throws ProtocolException {
    if (Integer.compareUnsigned(prefix, maxBytes) > 0) {
      throw new ProtocolException(
          "a frame of " + Integer.toUnsignedString(prefix) + " bytes is over " + maxBytes);
    }
    return prefix;
  }
}
