package io.txkv.server.text;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class EscapesTest {
  @Test
  void controlsAndInvisibleCharactersAreSpeltOut() {
    String rightToLeft = Character.toString(0x202e);
    assertThat(Escapes.text("a\n\033[2J\u009b" + rightToLeft + "\ud800"))
        .isEqualTo("a\\n\\x1b[2J\\u{9b}\\u{202e}\\u{d800}");
  }

  @Test
  void ordinaryTextInAnyScriptIsLeftAlone() {
    assertThat(Escapes.text("größe 鍵 🙂 'q'")).isEqualTo("größe 鍵 🙂 'q'");
  }

  @Test
  void aNameCannotPassForAnEscapeButAMessageIsNotEscapedTwice() {
    assertThat(Escapes.text("\\n")).isNotEqualTo(Escapes.text("\n"));
    assertThat(Escapes.message(Escapes.text("a\\\n"))).isEqualTo(Escapes.text("a\\\n"));
  }

  @Test
  void bytesThatAreNotTextAreShownInHexadecimal() {
    byte[] bytes = {'a', -1, -61, -74, 0, -30, -126};
    assertThat(Escapes.bytes(bytes)).isEqualTo("a\\xffö\\x00\\xe2\\x82");
  }
}
