package io.txkv.redis.script.library;

import io.txkv.redis.script.library.JsonLibrary.Setting;
import io.txkv.redis.script.lua.LuaError;
import io.txkv.redis.script.lua.Meter;
import io.txkv.redis.script.lua.Numerals;
import io.txkv.redis.script.lua.Table;
import io.txkv.redis.script.lua.Text;
import io.txkv.redis.script.lua.Values;
import java.util.HexFormat;

/** {@code cjson.encode}. Bytes above ASCII pass through, whether or not they are UTF-8. */
final class JsonEncoder {
  private final Meter meter;
  private final JsonLibrary settings;
  private final Text out;

  JsonEncoder(Meter meter, JsonLibrary settings) {
    this.meter = meter;
    this.settings = settings;
    this.out = new Text(meter);
  }

  String document(Object value) {
    value(value, 0);
    return out.build();
  }

  private void value(Object value, int depth) {
    meter.work(4);
    if (value instanceof String text) {
      string(text);
    } else if (value instanceof Double number) {
      number(number);
    } else if (value instanceof Boolean) {
      out.append(value.toString());
    } else if (value instanceof Table table) {
      table(table, depth + 1);
    } else if (Values.isNil(value) || value instanceof Values.Userdata) {
      out.append("null");
    } else {
      throw cannot(value, "type not supported");
    }
  }

  private void number(double number) {
    int whenInvalid = settings.get(Setting.ENCODE_INVALID_NUMBERS);
    if (!Double.isFinite(number) && whenInvalid == 0) {
      throw cannot(number, "must not be NaN or Inf");
    } else if (!Double.isFinite(number) && whenInvalid == Setting.AS_NULL) {
      out.append("null");
    } else {
      out.append(
          Double.isNaN(number)
              ? "nan"
              : Numerals.format(number, settings.get(Setting.ENCODE_NUMBER_PRECISION)));
    }
  }

  private void string(String text) {
    meter.work(text.length() / 4);
    out.append('"');
    for (int i = 0; i < text.length(); i++) {
      char next = text.charAt(i);
      int escape = JsonDecoder.ESCAPED.indexOf(next);
      if (escape >= 0) {
        out.append('\\').append(JsonDecoder.ESCAPES.charAt(escape));
      } else if (next < ' ' || next == 0x7f) {
        out.append("\\u").append(HexFormat.of().toHexDigits(next));
      } else {
        out.append(next);
      }
    }
    out.append('"');
  }

  private void table(Table table, int depth) {
    if (settings.isTooDeep(depth, Setting.ENCODE_MAX_DEPTH)) {
      throw LuaError.of("Cannot serialise, excessive nesting (" + depth + ")");
    }
    Shape shape = Shape.of(meter, table);
    if (!isArray(table, shape)) {
      object(table, depth);
      return;
    }
    for (int index = 0; index < shape.lastIndex(); index++) {
      out.append(index == 0 ? '[' : ',');
      value(table.get(index + 1), depth);
    }
    out.append(']');
  }

  private boolean isArray(Table table, Shape shape) {
    if (!shape.hasOnlyIndexes() || shape.pairs() == 0) {
      return false;
    }
    long ratio = settings.get(Setting.SPARSE_RATIO);
    boolean isSparse =
        ratio > 0
            && shape.lastIndex()
                > Math.max(shape.pairs() * ratio, settings.get(Setting.SPARSE_SAFE));
    if (isSparse && settings.get(Setting.SPARSE_CONVERT) == 0) {
      throw cannot(table, "excessively sparse array");
    }
    return !isSparse;
  }

  private void object(Table table, int depth) {
    out.append('{');
    String separator = "";
    for (int at = table.seek(meter, 0); at >= 0; at = table.seek(meter, at + 1)) {
      out.append(separator);
      separator = ",";
      Object key = table.keyAt(at);
      if (key instanceof Double number) {
        out.append('"');
        number(number);
        out.append('"');
      } else if (key instanceof String text) {
        string(text);
      } else {
        throw cannot(key, "table key must be a number or string");
      }
      out.append(':');
      value(table.valueAt(at), depth);
    }
    out.append('}');
  }

  private static LuaError cannot(Object value, String reason) {
    return LuaError.of("Cannot serialise " + Values.typeName(value) + ": " + reason);
  }
}
