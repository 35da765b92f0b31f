package io.txkv.redis.script.library;

import io.txkv.redis.script.lua.Arguments;
import io.txkv.redis.script.lua.Table;
import io.txkv.redis.script.lua.Values;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The library {@code cjson}, and one run's settings for it. */
final class JsonLibrary {
  /** Settings can only lower it, since encoding and decoding recurse on the thread's stack. */
  private static final int MOST_DEPTH = 1000;

  /** A setting. A switch is 1 when on, and 0 when off. */
  enum Setting {
    ENCODE_MAX_DEPTH(MOST_DEPTH, 1, Integer.MAX_VALUE),
    DECODE_MAX_DEPTH(MOST_DEPTH, 1, Integer.MAX_VALUE),
    ENCODE_NUMBER_PRECISION(14, 1, 14),
    ENCODE_KEEP_BUFFER(1, 0, 1),
    /** It can also be {@link #AS_NULL}. */
    ENCODE_INVALID_NUMBERS(0, 0, 1),
    DECODE_INVALID_NUMBERS(1, 0, 1),
    SPARSE_CONVERT(0, 0, 1),
    SPARSE_RATIO(2, 0, Integer.MAX_VALUE),
    SPARSE_SAFE(10, 0, Integer.MAX_VALUE);

    static final int AS_NULL = 2;

    private final int initial;
    private final int least;
    private final int most;

    Setting(int initial, int least, int most) {
      this.initial = initial;
      this.least = least;
      this.most = most;
    }
  }

  private final Map<Setting, Integer> changed = new EnumMap<>(Setting.class);

  static Table build() {
    Library library =
        new Library()
            .function(
                "decode",
                call -> new JsonDecoder(call.meter(), checked(call), call.text(1)).document())
            .function(
                "encode",
                call -> new JsonEncoder(call.meter(), checked(call)).document(call.get(1)))
            .function(
                "encode_sparse_array",
                call ->
                    of(call)
                        .change(
                            call,
                            Setting.SPARSE_CONVERT,
                            Setting.SPARSE_RATIO,
                            Setting.SPARSE_SAFE))
            .constant("null", Values.Userdata.NULL);
    for (Setting setting : Setting.values()) {
      if (!setting.name().startsWith("SPARSE")) {
        library.function(
            setting.name().toLowerCase(Locale.ROOT), call -> of(call).change(call, setting));
      }
    }
    return library.build();
  }

  int get(Setting setting) {
    return changed.getOrDefault(setting, setting.initial);
  }

  boolean isTooDeep(int depth, Setting limit) {
    return depth > Math.min(MOST_DEPTH, get(limit));
  }

  private static JsonLibrary of(Arguments call) {
    return call.interpreter().state(JsonLibrary.class, JsonLibrary::new);
  }

  private static JsonLibrary checked(Arguments call) {
    call.check(call.count() == 1, 1, "expected 1 argument");
    return of(call);
  }

  /** Changes the settings for which there are arguments, and returns them all. */
  private Object change(Arguments call, Setting... settings) {
    call.check(call.count() <= settings.length, settings.length + 1, "found too many arguments");
    Object[] results = new Object[settings.length];
    for (int i = 0; i < settings.length; i++) {
      Setting setting = settings[i];
      if (!call.isAbsent(i + 1)) {
        changed.put(setting, parse(call, i + 1, setting));
      }
      int value = get(setting);
      if (setting.most > 1) {
        results[i] = (double) value;
      } else {
        results[i] = value == Setting.AS_NULL ? "null" : Boolean.valueOf(value == 1);
      }
    }
    return results;
  }

  private static int parse(Arguments call, int index, Setting setting) {
    if (setting.most > 1) {
      int value = call.integer(index);
      call.check(
          value >= setting.least && value <= setting.most,
          1,
          "expected integer between " + setting.least + " and " + setting.most);
      return value;
    } else if (call.get(index) instanceof Boolean isOn) {
      return isOn ? 1 : 0;
    }
    int value = List.of("off", "on", "null").indexOf(call.text(index));
    call.check(
        value >= 0 && (value != Setting.AS_NULL || setting == Setting.ENCODE_INVALID_NUMBERS),
        index,
        "invalid option");
    return value;
  }
}
