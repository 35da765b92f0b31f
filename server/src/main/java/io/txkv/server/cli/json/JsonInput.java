package io.txkv.server.cli.json;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.io.JsonEOFException;
import io.txkv.server.text.Escapes;
import java.io.IOException;
import java.io.UncheckedIOException;

/** Reads a line that holds exactly one JSON object. */
public final class JsonInput {
  /** The longest line. It fits the largest request in base64, or the largest value in escapes. */
  public static final int MAX_LINE_BYTES = 64 << 20;

  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
          .streamReadConstraints(
              StreamReadConstraints.builder().maxStringLength(MAX_LINE_BYTES).build())
          .build();

  /** Reads from just after an object's opening brace to its closing one. */
  interface Body<T> {
    T read(JsonParser parser) throws IOException, BadJsonException;
  }

  private JsonInput() {}

  static <T> T read(String line, Body<T> body) throws BadJsonException {
    try (JsonParser parser = FACTORY.createParser(line)) {
      if (parser.nextToken() != JsonToken.START_OBJECT) {
        throw new BadJsonException("each line must be one JSON object");
      }
      T value = body.read(parser);
      if (parser.nextToken() != null) {
        throw new BadJsonException("text follows the object; put each object on its own line");
      }
      return value;
    } catch (JsonProcessingException e) {
      throw new BadJsonException(describe(e));
    } catch (IOException e) {
      throw new UncheckedIOException(e); // Reading a string does no I/O.
    }
  }

  private static String describe(JsonProcessingException e) {
    String cause = e.getOriginalMessage();
    if (e instanceof JsonEOFException || cause.startsWith("Unexpected end-of-input")) {
      return "the line ends inside its JSON object; an object cannot span lines";
    }
    // Jackson's asides name its own settings, which users cannot reach.
    cause = cause.replaceFirst("(?s)(: enable `| \\(not recognized as| \\(for \\w+ start).*", "");
    JsonLocation place = e.getLocation();
    String column = place == null ? "" : " at column " + place.getColumnNr();
    return "not valid JSON" + column + ": " + Escapes.message(cause);
  }
}
