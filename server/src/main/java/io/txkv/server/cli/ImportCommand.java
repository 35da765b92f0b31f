package io.txkv.server.cli;

import io.txkv.client.ErrorCode;
import io.txkv.client.TxkvClient;
import io.txkv.server.cli.json.BadJsonException;
import io.txkv.server.cli.json.Dump;
import io.txkv.server.cli.json.JsonInput;
import io.txkv.server.cli.redis.Source;
import io.txkv.server.text.TextInput;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = {
      "Load a dump that export wrote, or copy a live Redis.",
      "Keys replace those that exist, and items join the end of their queue. A file is checked"
          + " whole before any of it is loaded. The load is many transactions."
    },
    footer = {
      "  txkv import all.jsonl",
      "  gunzip < bank.jsonl.gz | txkv import -",
      "  txkv import --from-redis old-host:6379 --redis-port 6379"
    })
final class ImportCommand extends ClientCommand {
  private static final String TOO_LARGE = ErrorCode.TOO_LARGE + ": ";

  @Parameters(
      paramLabel = "FILE",
      arity = "0..1",
      description = "The dump, or - for standard input.")
  @Nullable Path file;

  @Option(
      names = "--from-redis",
      paramLabel = "HOST:PORT",
      description = "Copy this Redis. REDISCLI_AUTH holds its password, if any.")
  @Nullable String source;

  @Option(names = "--from-redis-user", paramLabel = "NAME", description = "The user on that Redis.")
  @Nullable String sourceUser;

  @Option(
      names = "--redis-port",
      paramLabel = "N",
      description = "The Redis port of the txkv server, through which Redis data is loaded.")
  @Nullable Integer redisPort;

  @Option(names = "--no-sync", description = "Do not wait until all is durable.")
  boolean noSync;

  private interface Sink {
    void accept(Dump.Load load, long lineNumber, int lengthBytes);
  }

  @Override
  public Integer call() throws IOException {
    if ((file == null) == (source == null)) {
      throw wrongUsage("give either FILE or --from-redis");
    } else if (source != null && redisPort == null) {
      throw wrongUsage(
          "--from-redis needs --redis-port, with the port that the txkv server has for Redis clients");
    }
    connection.resolve(spec); // Reports wrong usage before anything connects.
    try (RedisImport redis = new RedisImport(console(), connection, redisPort)) {
      if (source != null) {
        redis.copyFrom(source, sourceUser);
      } else {
        load(Objects.requireNonNull(file), redis);
      }
      return redis.finish(!noSync);
    }
  }

  private void load(Path dump, RedisImport redis) throws IOException {
    Input input = new Input(dump);
    try (TxkvClient client = connect()) {
      DumpLoader loader = new DumpLoader(client, input.toString(), console());
      try {
        if (!input.isStandard() && Files.isRegularFile(dump)) {
          read(input, "checking", (load, lineNumber, lengthBytes) -> {}, write -> redis.target());
        }
        read(input, "importing", loader::add, write -> redis.target().accept(write));
        loader.finish();
      } catch (Failure e) {
        throw new Failure(e.getMessage() + " (" + loader.abandon() + ")");
      } finally {
        if (!noSync && loader.hasLoaded()) {
          client.sync();
        }
      }
      loader.report();
    }
  }

  private void read(Input input, String label, Sink sink, Source.Sink redis) throws IOException {
    Progress in = new Progress(input.open(console()), input.lengthBytes(), label, console());
    try (TextInput text = new TextInput(in, input.toString(), JsonInput.MAX_LINE_BYTES)) {
      boolean awaitsEnd = false;
      boolean empty = true;
      for (TextInput.Line json = text.nextLine(); json != null; json = text.nextLine()) {
        if (json.isBlank()) {
          continue;
        }
        empty = false;
        Dump.Line line = parse(json, text);
        if (line instanceof Dump.Load load) {
          sink.accept(load, text.lineNumber(), json.lengthBytes());
        } else if (line instanceof Dump.RedisLine command) {
          redis.accept(command.write());
        } else if (line == Dump.Mark.START && awaitsEnd) {
          throw cutShort(text);
        } else {
          awaitsEnd = line == Dump.Mark.START;
        }
      }
      if (empty) { // What a failed export leaves, whereas an empty store has two lines.
        throw new Failure(input + " is empty");
      } else if (awaitsEnd) {
        throw cutShort(text);
      }
    } catch (TextInput.BadLineException e) {
      throw new Failure((e.isTooLong() ? TOO_LARGE : "") + e.getMessage());
    }
  }

  private static Dump.Line parse(TextInput.Line json, TextInput text) {
    try {
      return Dump.parse(json.text());
    } catch (BadJsonException e) {
      String code = e.code() == ErrorCode.TOO_LARGE ? TOO_LARGE : "";
      throw new Failure(code + text.place() + ": " + e.getMessage());
    }
  }

  private static Failure cutShort(TextInput text) {
    return new Failure(text.place() + ": the dump is cut short: it lacks its line {\"end\":true}");
  }
}
