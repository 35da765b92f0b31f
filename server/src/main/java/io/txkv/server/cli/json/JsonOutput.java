package io.txkv.server.cli.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactoryBuilder;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.SerializableString;
import com.fasterxml.jackson.core.io.CharacterEscapes;
import com.fasterxml.jackson.core.io.SerializedString;
import java.io.BufferedOutputStream;
import java.io.Flushable;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** Writes JSON Lines in UTF-8. Nothing is sure to have left it before {@link #flush}. */
public final class JsonOutput implements Flushable {
  private static final int BUFFER_BYTES = 64 << 10;

  private final JsonGenerator json;

  /** Writes to {@code out}, which needs no buffering. */
  public JsonOutput(OutputStream out) throws IOException {
    json =
        new JsonFactoryBuilder()
            .rootValueSeparator("")
            .characterEscapes(new InvisibleEscapes())
            .build()
            .createGenerator(
                new OutputStreamWriter(new BufferedOutputStream(out, BUFFER_BYTES), UTF_8));
  }

  /** Opens an object: a line, or an element of an array. */
  public JsonOutput open() throws IOException {
    json.writeStartObject();
    return this;
  }

  /** Opens an object as a field. */
  public JsonOutput open(String name) throws IOException {
    json.writeObjectFieldStart(name);
    return this;
  }

  /** Opens an array as a field. */
  public JsonOutput openArray(String name) throws IOException {
    json.writeArrayFieldStart(name);
    return this;
  }

  /** Closes the innermost object or array, and ends the line after the outermost. */
  public JsonOutput end() throws IOException {
    if (json.getOutputContext().inArray()) {
      json.writeEndArray();
    } else {
      json.writeEndObject();
    }
    if (json.getOutputContext().inRoot()) {
      json.writeRaw('\n');
    }
    return this;
  }

  /** Writes a string, or null. */
  public JsonOutput text(String name, @Nullable String value) throws IOException {
    json.writeStringField(name, value);
    return this;
  }

  /** Writes a number. */
  public JsonOutput number(String name, long value) throws IOException {
    json.writeNumberField(name, value);
    return this;
  }

  /** Writes true or false. */
  public JsonOutput flag(String name, boolean value) throws IOException {
    json.writeBooleanField(name, value);
    return this;
  }

  /** Writes UTF-8 as the string {@code name}, and other bytes as {@code name_base64}. */
  public JsonOutput bytes(String name, byte @Nullable [] value) throws IOException {
    String text = value == null ? null : new String(value, UTF_8);
    if (text == null || text.indexOf('\uFFFD') < 0 || Arrays.equals(text.getBytes(UTF_8), value)) {
      return text(name, text);
    }
    json.writeBinaryField(name + "_base64", value);
    return this;
  }

  @Override
  public void flush() throws IOException {
    json.flush();
  }

  /** Also escapes what JSON allows but a terminal obeys, or a script takes for a line's end. */
  private static final class InvisibleEscapes extends CharacterEscapes {
    private static final long serialVersionUID = 1;
    private static final int DELETE = 0x7f;

    private final int[] ascii = standardAsciiEscapesForJSON();

    InvisibleEscapes() {
      ascii[DELETE] = ESCAPE_STANDARD;
    }

    @Override
    public int[] getEscapeCodesForAscii() {
      return ascii;
    }

    @Override
    public @Nullable SerializableString getEscapeSequence(int unit) {
      return switch (Character.getType(unit)) {
        case Character.CONTROL,
            Character.FORMAT,
            Character.LINE_SEPARATOR,
            Character.PARAGRAPH_SEPARATOR ->
            new SerializedString("\\u" + HexFormat.of().toHexDigits((char) unit));
        default -> null;
      };
    }
  }
}
