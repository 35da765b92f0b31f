package io.txkv.redis.command;

import static io.txkv.redis.command.Flag.PAGED;
import static io.txkv.redis.command.Flag.READ;

import io.txkv.redis.data.Database;
import io.txkv.redis.data.HashValue;
import io.txkv.redis.data.HashedValue;
import io.txkv.redis.data.SetValue;
import io.txkv.redis.data.SortedSetValue;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.TransactionFailed;
import io.txkv.store.Limits;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The commands that walk keys or items. A cursor is a place in the order of their hashes. */
final class ScanCommands {
  private static final int KEYS_PER_PIECE = 512;

  /** COUNT is a hint, and a page larger than this could pass the limit of a reply. */
  private static final int LARGEST_PAGE = 100_000;

  private static final int RANDOM_RUN = 16;

  /** The options that the four scans share. */
  private static final class Options {
    long count = 10;
    @Nullable Glob pattern;
    @Nullable String type;

    Options(Call call, int from) {
      for (int at = from; at < call.count(); at += 2) {
        int value = call.valueAfter(at);
        if (call.is(at, "count") && call.integer(value) >= 1) {
          count = Math.min(call.integer(value), LARGEST_PAGE);
        } else if (call.is(at, "match")) {
          pattern = new Glob(call.bytes(value));
        } else if (call.is(at, "type") && call.name().equals("scan")) {
          type = call.option(value);
        } else {
          throw RedisError.syntax();
        }
      }
    }

    boolean matches(Call call, byte[] name) {
      if (pattern == null) {
        return true;
      }
      call.keyspace().compute(pattern.steps(name));
      return pattern.matches(name);
    }
  }

  /** What one transaction of KEYS found. */
  private static final class Piece {
    final List<byte[]> keys = new ArrayList<>();
    long next;

    void read(Database database, long cursor) {
      keys.clear();
      next = database.page(cursor, (key, type) -> keys.add(key) && keys.size() < KEYS_PER_PIECE);
    }
  }

  private ScanCommands() {}

  static void addTo(CommandTable table) {
    table.group("generic");
    table.add("keys", 2, Keys.NONE, ScanCommands::keys, READ, PAGED);
    table.add("randomkey", 1, Keys.NONE, ScanCommands::randomKey, READ);
    table.add("scan", -2, Keys.NONE, ScanCommands::scan, READ);
    table.group("hash");
    table.add("hscan", -3, Keys.FIRST, call -> scanItems(call, HashValue.class), READ);
    table.group("set");
    table.add("sscan", -3, Keys.FIRST, call -> scanItems(call, SetValue.class), READ);
    table.group("sorted-set");
    table.add("zscan", -3, Keys.FIRST, call -> scanItems(call, SortedSetValue.class), READ);
  }

  private static void keys(Call call) {
    Glob pattern = new Glob(call.bytes(1));
    List<byte[]> found = new ArrayList<>();
    long foundBytes = 0;
    Piece piece = new Piece();
    do {
      long cursor = piece.next;
      call.execution().inPiece(database -> piece.read(database, cursor));
      for (byte[] key : piece.keys) {
        if (call.execution().mode() == Execution.Mode.NESTED) {
          call.keyspace().compute(pattern.steps(key));
        }
        if (pattern.matches(key)) {
          found.add(key);
          foundBytes += key.length + "$0\r\n\r\n".length();
        }
      }
      if (foundBytes > Limits.TRANSACTION_BYTES) {
        throw TransactionFailed.tooLarge(
            "the reply would be over %d MiB; use SCAN".formatted(Limits.TRANSACTION_BYTES >> 20));
      }
    } while (piece.next != 0);
    call.reply().bulks(found);
  }

  private static void randomKey(Call call) {
    List<byte[]> run = new ArrayList<>();
    long cursor = call.execution().random().nextLong(Database.CURSOR_LIMIT);
    for (int pass = 0; pass < 2 && run.size() < RANDOM_RUN; pass++) {
      call.database()
          .page(pass == 0 ? cursor : 0, (key, type) -> run.add(key) && run.size() < RANDOM_RUN);
    }
    call.reply()
        .bulk(run.isEmpty() ? null : run.get(call.execution().random().nextInt(run.size())));
  }

  private static void scan(Call call) {
    long cursor = cursor(call, 1);
    Options options = new Options(call, 2);
    List<byte[]> found = new ArrayList<>();
    long[] left = {options.count};
    long next =
        call.database()
            .page(
                cursor,
                (key, type) -> {
                  if ((options.type == null || options.type.equals(type.label()))
                      && options.matches(call, key)) {
                    found.add(key);
                  }
                  return --left[0] > 0;
                });
    reply(call, next, found);
  }

  private static void scanItems(Call call, Class<? extends HashedValue> type) {
    long cursor = cursor(call, 2);
    HashedValue collection = call.find(1, type);
    List<byte[]> found = new ArrayList<>();
    long next = 0;
    if (collection != null) {
      Options options = new Options(call, 3);
      List<HashedValue.Item> page = new ArrayList<>();
      next = collection.page(cursor, options.count, page);
      for (HashedValue.Item item : page) {
        if (options.matches(call, item.name())) {
          found.add(item.name());
          if (type != SetValue.class) {
            found.add(item.value());
          }
        }
      }
    }
    reply(call, next, found);
  }

  private static long cursor(Call call, int index) {
    String text = call.quoted(index);
    try {
      if (text.isEmpty()) {
        return 0;
      }
      return text.startsWith("-")
          ? -Long.parseUnsignedLong(text.substring(1))
          : Long.parseUnsignedLong(text);
    } catch (NumberFormatException e) {
      throw RedisError.of("invalid cursor");
    }
  }

  private static void reply(Call call, long next, List<byte[]> found) {
    call.reply().array(2);
    call.reply().text(Long.toString(next));
    call.reply().bulks(found);
  }
}
