package io.txkv.redis.script.library;

import static io.txkv.redis.script.lua.Values.NIL;

import io.txkv.redis.script.lua.Arguments;
import io.txkv.redis.script.lua.Interpreter;
import io.txkv.redis.script.lua.LuaError;
import io.txkv.redis.script.lua.Table;
import io.txkv.redis.script.lua.Text;
import io.txkv.redis.script.lua.Values;
import java.util.Arrays;
import java.util.function.BiPredicate;

/** Lua's {@code table}. */
final class TableLibrary {
  private TableLibrary() {}

  static Table build() {
    return new Library()
        .function("concat", TableLibrary::concat)
        .function("foreach", TableLibrary::forEachPair)
        .function("foreachi", TableLibrary::forEachItem)
        .function("getn", call -> (double) call.table(1).length())
        .function("insert", TableLibrary::insert)
        .function("maxn", TableLibrary::largestKey)
        .function("remove", TableLibrary::remove)
        .function("sort", TableLibrary::sort)
        .build();
  }

  private static Object concat(Arguments call) {
    String separator = call.isAbsent(2) ? "" : call.text(2);
    Table table = call.table(1);
    int last = call.integerOr(4, table.length());
    Text text = new Text(call.meter());
    for (long index = call.integerOr(3, 1); index <= last; index++) {
      call.meter().work(1);
      Object value = table.get((int) index);
      String item = Values.toText(value);
      if (item == null) {
        throw LuaError.of(
            "invalid value ("
                + Values.typeName(value)
                + ") at index "
                + index
                + " in table for 'concat'");
      }
      text.append(item).append(index < last ? separator : "");
    }
    return text.build();
  }

  private static Object insert(Arguments call) {
    Table table = call.table(1);
    int end = table.length() + 1;
    if (call.count() != 2 && call.count() != 3) {
      throw LuaError.of("wrong number of arguments to 'insert'");
    }
    int position = call.count() == 2 ? end : call.integer(2);
    for (int index = end; index > position; index--) {
      call.meter().work(1);
      table.set(call.meter(), index, table.get(index - 1));
    }
    table.set(call.meter(), position, call.get(call.count()));
    return Values.NOTHING;
  }

  private static Object remove(Arguments call) {
    Table table = call.table(1);
    int last = table.length();
    int position = call.integerOr(2, last);
    if (position < 1 || position > last) {
      return Values.NOTHING;
    }
    Object removed = table.get(position);
    call.meter().work((last - position) / 4);
    for (int index = position; index < last; index++) {
      table.set(call.meter(), index, table.get(index + 1));
    }
    table.set(call.meter(), last, NIL);
    return removed;
  }

  private static Object largestKey(Arguments call) {
    Table table = call.table(1);
    double largest = 0;
    for (int at = table.seek(call.meter(), 0); at >= 0; at = table.seek(call.meter(), at + 1)) {
      largest = table.keyAt(at) instanceof Double key ? Math.max(largest, key) : largest;
    }
    return largest;
  }

  private static Object forEachPair(Arguments call) {
    Table table = call.table(1);
    Object function = call.function(2);
    for (int at = table.seek(call.meter(), 0); at >= 0; at = table.seek(call.meter(), at + 1)) {
      Object result = call.interpreter().callForOne(function, table.keyAt(at), table.valueAt(at));
      if (!Values.isNil(result)) {
        return result;
      }
    }
    return Values.NOTHING;
  }

  private static Object forEachItem(Arguments call) {
    Table table = call.table(1);
    Object function = call.function(2);
    for (int index = 1, last = table.length(); index <= last; index++) {
      Object result = call.interpreter().callForOne(function, (double) index, table.get(index));
      if (!Values.isNil(result)) {
        return result;
      }
    }
    return Values.NOTHING;
  }

  private static Object sort(Arguments call) {
    Table table = call.table(1);
    Interpreter interpreter = call.interpreter();
    Object order = call.isAbsent(2) ? NIL : call.function(2);
    call.meter().allocate(8L * table.length());
    Object[] items = new Object[table.length()];
    Arrays.setAll(items, i -> table.get(i + 1));
    interpreter.keep(items);
    mergeSort(
        items,
        new Object[items.length / 2 + 1],
        0,
        items.length,
        (first, second) -> {
          call.meter().work(1);
          return Values.isNil(order)
              ? interpreter.operators().isLess(first, second)
              : Values.isTrue(interpreter.callForOne(order, first, second));
        });
    for (int i = 0; i < items.length; i++) {
      table.set(call.meter(), i + 1, items[i]);
    }
    return Values.NOTHING;
  }

  /**
   * The JDK's sort would need two calls for each comparison, and fails on an inconsistent order.
   */
  private static void mergeSort(
      Object[] items, Object[] spare, int from, int to, BiPredicate<Object, Object> isLess) {
    int leftCount = (to - from) / 2;
    if (leftCount == 0) {
      return;
    }
    int right = from + leftCount;
    mergeSort(items, spare, from, right, isLess);
    mergeSort(items, spare, right, to, isLess);
    System.arraycopy(items, from, spare, 0, leftCount);
    for (int left = 0, next = from; left < leftCount; next++) {
      items[next] =
          right < to && isLess.test(items[right], spare[left]) ? items[right++] : spare[left++];
    }
  }
}
