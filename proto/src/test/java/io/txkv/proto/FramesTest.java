package io.txkv.proto;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.ProtocolException;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;

class FramesTest {
  private static final Request PING =
      Request.newBuilder().setId(5).setPing(Ping.getDefaultInstance()).build();

  @Test
  void aFrameIsABigEndianLengthAndAMessage() throws IOException {
    byte[] frame = Frames.encode(PING);

    assertThat(HexFormat.of().formatHex(frame)).isEqualTo("00000004" + "0805" + "3200");
    assertThat(Request.parseFrom(Frames.read(new ByteArrayInputStream(frame), 4))).isEqualTo(PING);
  }

  @Test
  void aFrameCutAnywhereIsTheEndOfTheStream() {
    byte[] frame = Frames.encode(PING);
    for (int length = 0; length < frame.length; length++) {
      InputStream cut = new ByteArrayInputStream(frame, 0, length);
      assertThatThrownBy(() -> Frames.read(cut, 100)).isInstanceOf(EOFException.class);
    }
  }

  @Test
  void aLengthOverTheLimitIsRefusedEvenWithItsTopBitSet() {
    assertThatThrownBy(() -> Frames.checkLength(101, 100)).isInstanceOf(ProtocolException.class);
    assertThatThrownBy(() -> Frames.checkLength(Integer.MIN_VALUE, 100))
        .hasMessageContaining("2147483648");
  }
}
