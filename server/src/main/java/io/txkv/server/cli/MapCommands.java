package io.txkv.server.cli;

import io.txkv.client.Op;
import io.txkv.client.Op.Kind;
import io.txkv.client.OpResult;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The commands on one key of a map. */
final class MapCommands {
  private MapCommands() {}

  abstract static class OnKey extends OpCommand {
    @Parameters(index = "0", paramLabel = "MAP", description = "The map's name.")
    String map = "";

    @Parameters(index = "1", paramLabel = "KEY", description = "The key.")
    String key = "";

    @Mixin Encoding encoding = new Encoding();

    final Op op(Kind kind) {
      return Op.of(kind, map).key(encoding.bytes(key));
    }

    final String absent() {
      return map + " has no key '" + key + "'";
    }
  }

  @Command(
      description = {
        "Print the value of a key.",
        "A pipe or a file gets its exact bytes. The exit status is 1 if it is absent."
      },
      footer = "  txkv get accounts alice")
  static final class Get extends OnKey {
    @Override
    public Integer call() throws IOException {
      return printValue(read(Kind.GET, op(Kind.GET)), absent());
    }
  }

  @Command(
      description = {"Store a value under a key.", "An unknown name becomes a hash map."},
      footer = {"  txkv put accounts alice 100", "  txkv put photos cat --file cat.jpg --ttl 12h"})
  static final class Put extends OnKey {
    @Parameters(index = "2", arity = "0..1", paramLabel = "VALUE", description = "The value.")
    @Nullable String value;

    @Option(
        names = "--file",
        paramLabel = "FILE",
        description = "Take the value from this file, or - for standard input.")
    @Nullable Path file;

    @Option(names = "--ttl", paramLabel = "TIME", description = "Expire the key after this time.")
    @Nullable Duration ttl;

    @Option(names = "--if-absent", description = "Change nothing and exit 1 if the key exists.")
    boolean ifAbsent;

    @Mixin WriteOptions options = new WriteOptions();

    @Override
    public Integer call() throws IOException {
      Kind kind = ifAbsent ? Kind.INSERT : Kind.PUT;
      Op op = op(kind).value(value(value, encoding, file));
      if (ttl != null) {
        op.ttlMillis(ttl.toMillis());
      }
      if (!commit(kind, op, options).applied()) {
        throw new Failure(map + " already has the key '" + key + "'");
      }
      return ExitCode.OK;
    }
  }

  @Command(description = "Remove a key, if it is there.", footer = "  txkv remove accounts alice")
  static final class Remove extends OnKey {
    @Mixin WriteOptions options = new WriteOptions();

    @Override
    public Integer call() throws IOException {
      return noteUnlessApplied(commit(Kind.REMOVE, op(Kind.REMOVE), options), absent());
    }
  }

  @Command(
      description = {
        "Print the milliseconds that a key has left, or never.",
        "The exit status is 1 if it is absent."
      },
      footer = "  txkv ttl sessions alice")
  static final class Ttl extends OnKey {
    @Override
    public Integer call() throws IOException {
      OpResult result = read(Kind.TTL, op(Kind.TTL));
      if (!result.applied()) {
        throw new Failure(absent());
      }
      return printUnlessJson(result.numbers().isEmpty() ? "never" : result.numbers().get(0));
    }
  }

  @Command(
      description = {"Set when a key expires.", "The exit status is 1 if it is absent."},
      footer = {"  txkv expire sessions alice 30m", "  txkv expire sessions alice --never"})
  static final class Expire extends OnKey {
    @Parameters(index = "2", arity = "0..1", paramLabel = "TIME", description = "From now.")
    @Nullable Duration ttl;

    @Option(names = "--never", description = "Take the key's expiry away.")
    boolean never;

    @Mixin WriteOptions options = new WriteOptions();

    @Override
    public Integer call() throws IOException {
      if (never == (ttl != null)) {
        throw wrongUsage("give either TIME or --never");
      }
      Op op = ttl == null ? op(Kind.EXPIRE).never() : op(Kind.EXPIRE).ttlMillis(ttl.toMillis());
      if (!commit(Kind.EXPIRE, op, options).applied()) {
        throw new Failure(absent());
      }
      return ExitCode.OK;
    }
  }

  @Command(
      description = {"Add to a number, and print the sum.", "An absent key counts as 0."},
      footer = "  txkv add accounts alice -30 --min 0")
  static final class Add extends OnKey {
    @Parameters(index = "2", paramLabel = "DELTA", description = "A whole number.")
    long delta;

    @Option(names = "--min", paramLabel = "N", description = "Refuse a sum below this.")
    long min = Long.MIN_VALUE;

    @Option(names = "--max", paramLabel = "N", description = "Refuse a sum above this.")
    long max = Long.MAX_VALUE;

    @Mixin WriteOptions options = new WriteOptions();

    @Override
    public Integer call() throws IOException {
      OpResult sum = commit(Kind.ADD, op(Kind.ADD).delta(delta).min(min).max(max), options);
      return printValue(sum, absent());
    }
  }
}
