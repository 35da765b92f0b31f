package io.txkv.server.cli.json;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.core.io.JsonEOFException;
import com.fasterxml.jackson.core.util.JsonParserDelegate;
import io.txkv.client.ErrorCode;
import io.txkv.proto.Protocol;
import io.txkv.server.text.Escapes;
import io.txkv.store.Limits;
import java.io.IOException;
import java.io.Reader;
import java.io.UncheckedIOException;

/** Reads a line that holds exactly one JSON object. */
public final class JsonInput {
  /**
   * The longest line. Given the heap, it fits the largest request in base64, or the largest value
   * in escapes.
   */
  public static final int MAX_LINE_BYTES =
      (int) Math.min(64 << 20, Runtime.getRuntime().maxMemory() / 3);

  /** The largest value in base64, with a little room so that the usual check names the field. */
  private static final int MAX_STRING_CHARS = Limits.VALUE_BYTES / 3 * 4 + 1024;

  /** The largest request, and room for the strings that are shorter on the wire, such as ops. */
  private static final int MAX_TOTAL_BYTES = Protocol.MAX_FRAME_BYTES + (4 << 20);

  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
          .streamReadConstraints(
              StreamReadConstraints.builder().maxStringLength(MAX_STRING_CHARS).build())
          .build();

  private static final class TooLarge extends IOException {
    TooLarge(String message) {
      super(message);
    }
  }

  /** Stops as soon as a line's strings cannot fit a request, before they can fill the heap. */
  private static final class BoundedParser extends JsonParserDelegate {
    private long totalBytes;

    BoundedParser(JsonParser parser) {
      super(parser);
    }

    @Override
    public String getText() throws IOException {
      String field = String.valueOf(currentName());
      String text;
      try {
        text = super.getText();
      } catch (StreamConstraintsException e) {
        throw new TooLarge(
            Fields.quote(field) + " is longer than " + Limits.VALUE_BYTES + " bytes");
      }
      totalBytes += field.endsWith("_base64") ? text.length() / 4 * 3 : text.length();
      if (totalBytes > MAX_TOTAL_BYTES) {
        throw new TooLarge("a request holds at most " + Protocol.MAX_FRAME_BYTES + " bytes");
      }
      return text;
    }
  }

  /** Reads from just after an object's opening brace to its closing one. */
  interface Body<T> {
    T read(JsonParser parser) throws IOException, BadJsonException;
  }

  private JsonInput() {}

  static <T> T read(Reader line, Body<T> body) throws BadJsonException {
    try (JsonParser parser = new BoundedParser(FACTORY.createParser(line))) {
      if (parser.nextToken() != JsonToken.START_OBJECT) {
        String advice = parser.isExpectedStartArrayToken() ? "; jq -c '.[]' splits an array" : "";
        throw new BadJsonException("each line must be one JSON object" + advice);
      }
      T value = body.read(parser);
      if (parser.nextToken() != null) {
        throw new BadJsonException("text follows the object; put each object on its own line");
      }
      return value;
    } catch (TooLarge e) {
      throw new BadJsonException(ErrorCode.TOO_LARGE, String.valueOf(e.getMessage()));
    } catch (JsonProcessingException e) {
      throw new BadJsonException(describe(e));
    } catch (IOException e) {
      throw new UncheckedIOException(e); // The line is in memory.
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
