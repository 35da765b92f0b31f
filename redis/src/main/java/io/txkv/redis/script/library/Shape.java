package io.txkv.redis.script.library;

import io.txkv.redis.script.lua.Meter;
import io.txkv.redis.script.lua.Table;

/**
 * What decides whether a table is serialized as an array.
 *
 * @param hasOnlyIndexes whether every key is a positive integer
 */
record Shape(int pairs, boolean hasOnlyIndexes, int lastIndex) {
  static Shape of(Meter meter, Table table) {
    int pairs = 0;
    int indexes = 0;
    int lastIndex = 0;
    for (int at = table.seek(meter, 0); at >= 0; at = table.seek(meter, at + 1)) {
      pairs++;
      if (table.keyAt(at) instanceof Double key && key >= 1 && key == Math.rint(key)) {
        indexes++;
        lastIndex = Math.max(lastIndex, key.intValue());
      }
    }
    return new Shape(pairs, indexes == pairs, lastIndex);
  }
}
