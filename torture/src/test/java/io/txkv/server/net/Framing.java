package io.txkv.server.net;

import io.netty.buffer.Unpooled;
import io.txkv.proto.Protocol;
import io.txkv.server.wire.Decoded;
import io.txkv.server.wire.RequestDecoder;
import java.util.ArrayList;
import java.util.List;

/** Lends the fuzzer the server's private frame reader. */
public final class Framing {
  private Framing() {}

  /** Decodes a stream that arrives so many bytes at a time, up to its first impossible length. */
  public static List<Decoded> decode(byte[] stream, int readBytes) {
    FrameReader frames = new FrameReader(new byte[64]);
    RequestDecoder decoder = new RequestDecoder();
    List<Decoded> requests = new ArrayList<>();
    for (int at = 0; at < stream.length; at += readBytes) {
      frames.append(Unpooled.wrappedBuffer(stream, at, Math.min(readBytes, stream.length - at)));
      while (frames.hasPrefix()) {
        if (Integer.compareUnsigned(frames.messageBytes(), Protocol.MAX_FRAME_BYTES) > 0) {
          return requests;
        } else if (!frames.isWhole()) {
          break;
        }
        requests.add(decoder.decode(frames.array(), frames.messageOffset(), frames.messageBytes()));
        frames.skipFrame();
      }
      frames.detach();
    }
    return requests;
  }
}
