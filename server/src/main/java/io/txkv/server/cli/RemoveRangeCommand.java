package io.txkv.server.cli;

import io.txkv.client.Op;
import io.txkv.client.Op.Kind;
import io.txkv.client.OpResult;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = {
      "Remove a range of an ordered map, and print how many keys that was.",
      "It takes a transaction for each 100,000 keys, and with --json prints a line for each."
    },
    footer = {"  txkv remove-range events --to 2024", "  txkv remove-range events --prefix test/"})
final class RemoveRangeCommand extends OpCommand {
  @Parameters(paramLabel = "MAP", description = "The map's name.")
  String name = "";

  @Option(names = "--prefix", paramLabel = "P", description = "Only keys that start with this.")
  String prefix = "";

  @Option(names = "--from", paramLabel = "KEY", description = "The lowest key.")
  String from = "";

  @Option(names = "--to", paramLabel = "KEY", description = "End below this key.")
  @Nullable String to;

  @Option(names = "--all", description = "Allow a range without bounds.")
  boolean all;

  @Option(names = "--limit", paramLabel = "N", description = "Remove only the lowest so many keys.")
  long limit = Long.MAX_VALUE;

  @Mixin Encoding encoding = new Encoding();
  @Mixin WriteOptions options = new WriteOptions();

  @Override
  public Integer call() throws IOException {
    if (limit < 1) {
      throw wrongUsage("--limit must be at least 1");
    } else if (prefix.isEmpty() && from.isEmpty() && to == null && !all) {
      // An unset shell variable must not empty the map.
      throw wrongUsage("give a --prefix, --from or --to that is not empty, or else --all");
    }
    long count = 0;
    for (boolean more = true; more && count < limit; ) {
      Op op =
          Op.of(Kind.REMOVE_RANGE, name).prefix(encoding.bytes(prefix)).from(encoding.bytes(from));
      op.limit((int) Math.min(limit - count, Integer.MAX_VALUE));
      OpResult result =
          commit(Kind.REMOVE_RANGE, to == null ? op : op.to(encoding.bytes(to)), options);
      count += result.numbers().get(0);
      more = result.more();
      if (options.idempotencyKey != null) {
        options.idempotencyKey += "+"; // The next transaction must not replay this one.
      }
    }
    return printUnlessJson(count);
  }
}
