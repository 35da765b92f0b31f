package io.txkv.client;

import java.util.Collections;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntFunction;

/** Iterates over a map by fetching one page at a time. A fetch that fails can be tried again. */
final class Pages<K, V> implements Iterator<Entry<K, V>> {
  /**
   * The operation that fetches a page of a given size, and how the next follows from its result.
   */
  private record Fetch(IntFunction<Op> op, Function<OpResult, Optional<Fetch>> next) {}

  private final KvMap<K, V> map;
  private final PageSize size = new PageSize();
  private Optional<Fetch> fetch;
  private Iterator<Entry<byte[], byte[]>> page = Collections.emptyIterator();

  private Pages(KvMap<K, V> map, Fetch first) {
    this.map = map;
    this.fetch = Optional.of(first);
  }

  static <K, V> Pages<K, V> ofScan(KvMap<K, V> map, KeyRange range) {
    return new Pages<>(map, scan(map.nameBytes, range));
  }

  static <K, V> Pages<K, V> ofList(KvMap<K, V> map, byte[] prefix) {
    return new Pages<>(map, list(map.nameBytes, prefix, new byte[0]));
  }

  private static Fetch scan(byte[] name, KeyRange range) {
    return new Fetch(
        entries -> range.firstPage(name, entries),
        result -> Optional.ofNullable(range.after(result)).map(rest -> scan(name, rest)));
  }

  private static Fetch list(byte[] name, byte[] prefix, byte[] cursor) {
    return new Fetch(
        entries -> new Op(Op.Kind.LIST, name).prefix(prefix).cursor(cursor).limit(entries),
        result -> result.cursor().map(next -> list(name, prefix, next)));
  }

  @Override
  public boolean hasNext() {
    while (!page.hasNext() && fetch.isPresent()) {
      IntFunction<Op> op = fetch.get().op();
      OpResult result =
          size.fit(
              entries -> map.scope().run(new TypedOp<>(op.apply(entries), Function.identity())));
      page = result.entries().iterator();
      fetch = fetch.get().next().apply(result);
    }
    return page.hasNext();
  }

  @Override
  public Entry<K, V> next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    return map.decode(page.next());
  }
}
