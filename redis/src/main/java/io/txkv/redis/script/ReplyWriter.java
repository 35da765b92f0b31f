package io.txkv.redis.script;

import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.Reply;
import io.txkv.redis.script.lua.Meter;
import io.txkv.redis.script.lua.Table;
import io.txkv.redis.script.lua.Values;

/**
 * Turns what a script returns into its reply. It runs no metamethods.
 *
 * @param scriptProtocol what the script chose with {@code redis.setresp}
 */
record ReplyWriter(Meter meter, Reply reply, int scriptProtocol) {
  private static final int MOST_DEPTH = 1000;

  void write(Object value, int depth) {
    meter.work(2);
    if (depth > MOST_DEPTH) {
      reply.error("ERR reached lua stack limit");
    } else if (value instanceof String text) {
      reply.text(charged(text));
    } else if (value instanceof Double number) {
      reply.integer(Values.toLong(number));
    } else if (value instanceof Boolean flag && (flag || scriptProtocol == 3)) {
      if (scriptProtocol == 3) {
        reply.bool(flag);
      } else {
        reply.integer(1);
      }
    } else if (value instanceof Table table) {
      table(table, depth + 1);
    } else {
      reply.nil();
    }
  }

  private void table(Table table, int depth) {
    if (table.get("err") instanceof String text) {
      reply.error(charged(text));
    } else if (table.get("ok") instanceof String text) {
      reply.status(charged(text));
    } else if (table.get("double") instanceof Double number) {
      reply.decimal(number);
    } else if (table.get("big_number") instanceof String digits) {
      reply.bigNumber(charged(digits).replace('\r', ' ').replace('\n', ' '));
    } else if (table.get("verbatim_string") instanceof Table fields
        && fields.get("format") instanceof String format
        && fields.get("string") instanceof String text) {
      reply.verbatim(charged(format), Latin1.bytes(charged(text)));
    } else if (table.get("map") instanceof Table map) {
      reply.map(countPairs(map));
      writePairs(map, true, depth);
    } else if (table.get("set") instanceof Table set) {
      reply.set(countPairs(set));
      writePairs(set, false, depth);
    } else {
      int count = 0;
      while (!Values.isNil(table.get(count + 1))) {
        count++;
      }
      meter.work(count / 4);
      reply.array(count);
      for (int index = 1; index <= count; index++) {
        write(table.get(index), depth);
      }
    }
  }

  private int countPairs(Table table) {
    int count = 0;
    for (int at = table.seek(meter, 0); at >= 0; at = table.seek(meter, at + 1)) {
      count++;
    }
    return count;
  }

  private void writePairs(Table table, boolean withValues, int depth) {
    for (int at = table.seek(meter, 0); at >= 0; at = table.seek(meter, at + 1)) {
      write(table.keyAt(at), depth);
      if (withValues) {
        write(table.valueAt(at), depth);
      }
    }
  }

  private String charged(String text) {
    meter.work(text.length() / Meter.BYTES_PER_STEP);
    return text;
  }
}
