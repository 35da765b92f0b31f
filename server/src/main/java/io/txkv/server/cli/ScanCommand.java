package io.txkv.server.cli;

import io.txkv.client.Codec;
import io.txkv.client.Entry;
import io.txkv.client.ErrorCode;
import io.txkv.client.KvMap;
import io.txkv.client.Range;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.server.cli.json.JsonOutput;
import io.txkv.server.cli.json.Replies;
import io.txkv.server.text.Escapes;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = {
      "Print the entries of a map.",
      "Each is a key, a tab, a value and a newline. An ordered map comes in byte order, a hash map"
          + " in none. A long scan is several transactions, and shows every key that is present"
          + " throughout."
    },
    footer = {"  txkv scan accounts --prefix a", "  txkv scan events --reverse --limit 10 --json"})
final class ScanCommand extends ClientCommand {
  @Parameters(paramLabel = "MAP", description = "The map's name.")
  String name = "";

  @Option(names = "--prefix", paramLabel = "P", description = "Only keys that start with this.")
  String prefix = "";

  @Option(names = "--from", paramLabel = "KEY", description = "The lowest key (ordered maps).")
  @Nullable String from;

  @Option(names = "--to", paramLabel = "KEY", description = "End below this key (ordered maps).")
  @Nullable String to;

  @Option(names = "--reverse", description = "From the highest key down (ordered maps).")
  boolean reverse;

  @Option(names = "--limit", paramLabel = "N", description = "Print at most this many entries.")
  long limit = Long.MAX_VALUE;

  @Option(names = "--json", description = "Print JSON Lines, which suit any keys and values.")
  boolean json;

  @Mixin Encoding encoding = new Encoding();

  @Override
  public Integer call() throws IOException {
    if (limit < 1) {
      throw wrongUsage("--limit must be at least 1");
    }
    Range<byte[]> range = range();
    try (TxkvClient client = connect()) {
      KvMap<byte[], byte[]> map = client.map(name, Codec.BYTES, Codec.BYTES);
      boolean needsOrder = from != null || to != null || reverse;
      print(needsOrder ? map.scan(range).iterator() : anyMap(map, encoding.bytes(prefix), limit));
    }
    return ExitCode.OK;
  }

  /** Scans an ordered map and lists a hash map. A list may go on past {@code limit}. */
  static Iterator<Entry<byte[], byte[]>> anyMap(
      KvMap<byte[], byte[]> map, byte[] prefix, long limit) {
    try {
      Iterator<Entry<byte[], byte[]>> ordered =
          map.scan(Range.prefix(prefix).limit(limit)).iterator();
      var unused = ordered.hasNext(); // The first page tells the type.
      return ordered;
    } catch (TxkvException e) {
      if (e.code() != ErrorCode.WRONG_TYPE) {
        throw e;
      }
      return map.list(prefix).iterator();
    }
  }

  private Range<byte[]> range() {
    Range<byte[]> range = Range.prefix(encoding.bytes(prefix)).limit(limit);
    range = from == null ? range : range.from(encoding.bytes(from));
    range = to == null ? range : range.to(encoding.bytes(to));
    return reverse ? range.reverse() : range;
  }

  private void print(Iterator<Entry<byte[], byte[]>> entries) throws IOException {
    OutputStream out = new BufferedOutputStream(console().out());
    JsonOutput lines = json ? new JsonOutput(console().out()) : null;
    try {
      for (long count = 0; count < limit && entries.hasNext(); count++) {
        Entry<byte[], byte[]> entry = entries.next();
        if (lines != null) {
          Replies.entry(lines, entry);
        } else {
          out.write(shown(entry.key()));
          out.write('\t');
          out.write(shown(entry.value()));
          out.write('\n');
        }
      }
    } finally {
      (lines != null ? lines : out).flush();
    }
  }

  private byte[] shown(byte[] bytes) {
    return console().outIsTerminal() ? Codec.UTF8.encode(Escapes.bytes(bytes)) : bytes;
  }
}
