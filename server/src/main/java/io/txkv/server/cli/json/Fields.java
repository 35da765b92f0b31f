package io.txkv.server.cli.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.txkv.client.Codec;
import io.txkv.server.text.Escapes;
import java.io.IOException;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/**
 * The fields of one flat JSON object. Reading a field takes it away, so what {@link #finish} finds
 * is unknown. No value is ever coerced: a field of another type is an error.
 */
final class Fields {
  private static final int MAX_FIELDS = 32;
  private static final int MAX_QUOTED_CHARS = 40;

  /** A String, Long or Boolean; or the token that began a value which no field may have. */
  private final Map<String, Object> values = new LinkedHashMap<>();

  /** Reads from just after an object's opening brace to its closing one. */
  static Fields read(JsonParser parser) throws IOException, BadJsonException {
    Fields fields = new Fields();
    while (parser.nextToken() == JsonToken.FIELD_NAME) {
      fields.readField(parser);
    }
    return fields;
  }

  /** Reads the field whose name the parser is at. */
  void readField(JsonParser parser) throws IOException, BadJsonException {
    String name = parser.currentName();
    JsonToken token = parser.nextToken();
    Object value =
        switch (token) {
          case VALUE_STRING -> parser.getText();
          case VALUE_TRUE, VALUE_FALSE -> parser.getBooleanValue();
          case VALUE_NUMBER_INT ->
              parser.getNumberType() == JsonParser.NumberType.BIG_INTEGER
                  ? token
                  : (Object) parser.getLongValue();
          default -> token;
        };
    parser.skipChildren();
    if (values.put(name, value) != null) {
      throw new BadJsonException(quote(name) + " is given twice");
    }
    if (values.size() > MAX_FIELDS) {
      throw new BadJsonException("an object has more than " + MAX_FIELDS + " fields");
    }
  }

  boolean has(String name) {
    return values.containsKey(name);
  }

  Optional<Boolean> optionalFlag(String name) throws BadJsonException {
    return take(name, Boolean.class, "true or false");
  }

  boolean flag(String name) throws BadJsonException {
    return optionalFlag(name).orElse(false);
  }

  Optional<Long> number(String name) throws BadJsonException {
    return take(name, Long.class, "a whole number of at most 64 bits, without quotes");
  }

  Optional<Long> number(String name, long least, long most) throws BadJsonException {
    Optional<Long> number = number(name);
    if (number.isPresent() && (number.get() < least || number.get() > most)) {
      String bound = number.get() < least ? "at least " + least : "at most " + most;
      throw new BadJsonException(quote(name) + " must be " + bound + ", not " + number.get());
    }
    return number;
  }

  Optional<Integer> count(String name, int least) throws BadJsonException {
    return number(name, least, Integer.MAX_VALUE).map(Long::intValue);
  }

  /** Converts a string field. {@code form} is what the message calls the strings that convert. */
  <T> Optional<T> parsed(String name, Function<String, T> parser, String form)
      throws BadJsonException {
    Optional<String> text = take(name, String.class, "a string");
    try {
      return text.map(parser);
    } catch (IllegalArgumentException e) {
      throw new BadJsonException(quote(name) + " must be " + form + ", not " + quote(text.get()));
    }
  }

  String text(String name) throws BadJsonException {
    return Codec.UTF8.decode(utf8(name).orElseThrow(() -> missing(name)));
  }

  /** Reads {@code name} as text, or {@code name_base64}. */
  Optional<byte[]> optionalBytes(String name) throws BadJsonException {
    String base64 = name + "_base64";
    if (!has(base64)) {
      return utf8(name);
    }
    if (has(name)) {
      throw new BadJsonException("give " + quote(name) + " or " + quote(base64) + ", not both");
    }
    return parsed(base64, Base64.getDecoder()::decode, "base64");
  }

  byte[] bytes(String name) throws BadJsonException {
    return optionalBytes(name).orElseThrow(() -> missing(name));
  }

  /** Refuses the fields that nobody took. {@code owner} is what the message calls the object. */
  void finish(String owner) throws BadJsonException {
    if (!values.isEmpty()) {
      String name = values.keySet().iterator().next();
      throw new BadJsonException("unknown field " + quote(name) + " in " + owner);
    }
  }

  /** Also names the fields that are left, since one of them may be the missing one misspelt. */
  BadJsonException missing(String name) {
    String others = String.join(", ", values.keySet().stream().map(Fields::quote).toList());
    return new BadJsonException(
        quote(name) + " is missing" + (others.isEmpty() ? "" : " (found " + others + ")"));
  }

  static String quote(String text) {
    boolean cut = text.length() > MAX_QUOTED_CHARS;
    return "'" + Escapes.text(cut ? text.substring(0, MAX_QUOTED_CHARS) + "..." : text) + "'";
  }

  private Optional<byte[]> utf8(String name) throws BadJsonException {
    return parsed(name, Codec.UTF8::encode, "text without half a surrogate pair");
  }

  private <T> Optional<T> take(String name, Class<T> type, String form) throws BadJsonException {
    Object value = values.remove(name);
    if (value != null && !type.isInstance(value)) {
      throw new BadJsonException(quote(name) + " must be " + form);
    }
    return Optional.ofNullable(value).map(type::cast);
  }
}
