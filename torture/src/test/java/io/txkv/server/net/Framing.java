package io.txkv.server.net;

import io.netty.buffer.Unpooled;
import io.txkv.proto.Frames;
import io.txkv.proto.Protocol;
import io.txkv.server.wire.Decoded;
import io.txkv.server.wire.RequestDecoder;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** Lends the fuzzer the server's inbox. */
public final class Framing {
  private Framing() {}

  /** Decodes a stream that arrives so many bytes at a time, up to its first impossible length. */
  public static List<Decoded> decode(byte[] stream, int readBytes) {
    Inbox inbox = new Inbox(new byte[64]);
    RequestDecoder decoder = new RequestDecoder();
    List<Decoded> requests = new ArrayList<>();
    for (int at = 0; at < stream.length; at += readBytes) {
      inbox.append(Unpooled.wrappedBuffer(stream, at, Math.min(readBytes, stream.length - at)));
      while (inbox.end() - inbox.start() >= Frames.PREFIX_BYTES) {
        int offset = inbox.start() + Frames.PREFIX_BYTES;
        int lengthBytes = ByteBuffer.wrap(inbox.array()).getInt(inbox.start());
        if (Integer.compareUnsigned(lengthBytes, Protocol.MAX_FRAME_BYTES) > 0) {
          return requests;
        } else if (inbox.end() - offset < lengthBytes) {
          break;
        }
        requests.add(decoder.decode(inbox.array(), offset, lengthBytes));
        inbox.skipTo(offset + lengthBytes);
      }
      inbox.detach();
    }
    return requests;
  }
}
