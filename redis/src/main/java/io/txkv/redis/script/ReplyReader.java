package io.txkv.redis.script;

import static io.txkv.redis.script.lua.Values.NIL;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.Numbers;
import io.txkv.redis.resp.Reply;
import io.txkv.redis.script.lua.Meter;
import io.txkv.redis.script.lua.Table;
import org.jspecify.annotations.Nullable;

/** Turns a command's reply into the Lua value that a script gets. */
final class ReplyReader implements Reply {
  private enum Kind {
    ARRAY,
    SET,
    MAP
  }

  /** An aggregate whose elements are still to come. */
  private static final class Open {
    final Kind kind;
    final Table table;
    final long elements;
    final @Nullable Open outer;
    int received;
    Object key = NIL;

    Open(Kind kind, Table table, long elements, @Nullable Open outer) {
      this.kind = kind;
      this.table = table;
      this.elements = elements;
      this.outer = outer;
    }
  }

  private final Meter meter;
  private final int protocol;
  private @Nullable Open innermost;
  private Object value = NIL;

  ReplyReader(Meter meter, int protocol) {
    this.meter = meter;
    this.protocol = protocol;
  }

  Object value() {
    return value;
  }

  @Override
  public int protocol() {
    return protocol;
  }

  @Override
  public void status(String text) {
    add(Table.of(meter, "ok", text));
  }

  @Override
  public void error(String text) {
    add(Table.of(meter, "err", text));
  }

  @Override
  public void integer(long number) {
    add((double) number);
  }

  @Override
  public void bulk(byte[] bytes, int offset, int length) {
    meter.allocateString(length);
    add(new String(bytes, offset, length, ISO_8859_1));
  }

  @Override
  public void decimal(double number) {
    if (protocol == 2) {
      text(Numbers.format(number));
    } else {
      add(Table.of(meter, "double", number));
    }
  }

  @Override
  public void verbatim(String format, byte[] text) {
    if (protocol == 2) {
      bulk(text);
      return;
    }
    meter.allocateString(text.length);
    Table fields = Table.of(meter, "string", Latin1.text(text));
    fields.set(meter, "format", format);
    add(Table.of(meter, "verbatim_string", fields));
  }

  @Override
  public void bool(boolean flag) {
    if (protocol == 2) {
      flag(flag);
    } else {
      add(flag);
    }
  }

  @Override
  public void bigNumber(String digits) {
    add(protocol == 2 ? digits : Table.of(meter, "big_number", digits));
  }

  @Override
  public void nil() {
    add(protocol == 2 ? false : NIL);
  }

  @Override
  public void nilArray() {
    nil();
  }

  @Override
  public void array(int elements) {
    open(Kind.ARRAY, elements);
  }

  @Override
  public void set(int elements) {
    open(protocol == 2 ? Kind.ARRAY : Kind.SET, elements);
  }

  @Override
  public void map(int pairs) {
    open(protocol == 2 ? Kind.ARRAY : Kind.MAP, 2L * pairs);
  }

  private void open(Kind kind, long elements) {
    innermost = new Open(kind, new Table(meter), elements, innermost);
    closeIfWhole(innermost);
  }

  private void add(Object element) {
    Open open = innermost;
    if (open == null) {
      value = element;
      return;
    }
    open.received++;
    if (open.kind == Kind.ARRAY) {
      open.table.setItem(meter, open.received, element);
    } else if (open.kind == Kind.SET) {
      open.table.set(meter, element, true);
    } else if (open.received % 2 == 1) {
      open.key = element;
    } else {
      open.table.set(meter, open.key, element);
    }
    closeIfWhole(open);
  }

  private void closeIfWhole(Open open) {
    if (open.received == open.elements) {
      innermost = open.outer;
      add(
          open.kind == Kind.ARRAY
              ? open.table
              : Table.of(meter, open.kind == Kind.SET ? "set" : "map", open.table));
    }
  }
}
