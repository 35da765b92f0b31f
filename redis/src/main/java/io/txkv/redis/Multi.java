package io.txkv.redis;

import static io.txkv.redis.command.Flag.COMPOUND;
import static io.txkv.redis.command.Flag.NOT_QUEUED;
import static io.txkv.redis.command.Flag.NO_MULTI;
import static io.txkv.redis.command.Flag.NO_SCRIPT;
import static io.txkv.redis.command.Flag.READ;

import io.txkv.redis.command.Call;
import io.txkv.redis.command.Command;
import io.txkv.redis.command.CommandTable;
import io.txkv.redis.command.Execution;
import io.txkv.redis.command.Keys;
import io.txkv.redis.data.Keyspace;
import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.TransactionFailed;
import io.txkv.store.Limits;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * A session's MULTI block and watched keys, and the commands on them. WATCH notes versions, and
 * EXEC compares them in the transaction that runs the block.
 */
final class Multi {
  /** About what the maps take for a watched key, besides its bytes. */
  private static final int WATCH_BYTES = 300;

  /** Stands for the version of a key that is registered, but that WATCH has yet to read. */
  private static final long UNREAD = 2;

  final Watches.Watcher watcher = new Watches.Watcher();

  private final Watches watches;
  private List<Parsed> block = new ArrayList<>();
  private Map<KeyName, Long> versions = new HashMap<>();

  private boolean hasError;
  private long blockBytes;
  private long watchBytes;

  Multi(Watches watches) {
    this.watches = watches;
  }

  static void addTo(CommandTable table) {
    table.group("transactions");
    table.add("discard", 1, Keys.NONE, call -> of(call).discard(call), NOT_QUEUED, NO_SCRIPT);
    table.add("exec", 1, Keys.NONE, call -> of(call).exec(call), COMPOUND, NOT_QUEUED, NO_SCRIPT);
    table.add("multi", 1, Keys.NONE, call -> of(call).open(call), NOT_QUEUED, NO_SCRIPT);
    table.add("unwatch", 1, Keys.NONE, call -> of(call).unwatch(call), NO_SCRIPT);
    table.add("watch", -2, Keys.ALL, call -> of(call).watch(call), READ, NOT_QUEUED, NO_SCRIPT);
  }

  boolean isOpen() {
    return watcher.isInBlock;
  }

  int queuedCommands() {
    return isOpen() ? block.size() : -1;
  }

  long heldBytes() {
    return blockBytes + watchBytes;
  }

  /** Throws the reason why a request cannot join the open block, if there is one. */
  void checkFits(Parsed request, Command command) {
    if (command.has(NO_MULTI)) {
      throw RedisError.of("Command not allowed inside a transaction");
    } else if (!command.has(NOT_QUEUED)
        && blockBytes + request.heapBytes() > Limits.TRANSACTION_BYTES) {
      throw new RedisError(tooLarge("the MULTI block is").reply());
    }
  }

  void add(Parsed request) {
    if (!hasError) {
      block.add(request);
      blockBytes += request.heapBytes();
    }
  }

  /** Notes that a request did not run, which dooms an open block, and returns the error to send. */
  String refuse(Parsed request, String error) {
    if (!request.name().equals("exec")) {
      hasError = isOpen();
      return error;
    }
    reset();
    return "EXECABORT Transaction discarded because of: "
        + (error.startsWith("ERR ") ? error.substring("ERR ".length()) : error);
  }

  void reset() {
    watcher.isInBlock = false;
    hasError = false;
    block = new ArrayList<>();
    blockBytes = 0;
    forgetKeys();
  }

  private static Multi of(Call call) {
    return Session.of(call).multi;
  }

  private void open(Call call) {
    if (isOpen()) {
      throw RedisError.of("MULTI calls can not be nested");
    }
    watcher.isInBlock = true;
    call.reply().ok();
  }

  private void discard(Call call) {
    if (!isOpen()) {
      throw RedisError.of("DISCARD without MULTI");
    }
    reset();
    call.reply().ok();
  }

  private void exec(Call call) {
    if (!isOpen()) {
      throw RedisError.of("EXEC without MULTI");
    }
    call.execution().afterCommit(this::reset);
    if (hasError) {
      throw new RedisError("EXECABORT Transaction discarded because of previous errors.");
    } else if (hasChanged(call.keyspace())) {
      call.reply().nilArray();
      return;
    }
    Execution nested = call.execution().nested();
    call.keyspace().compute(block.size());
    call.reply().array(block.size());
    for (Parsed request : block) {
      Command command = Objects.requireNonNull(request.command());
      nested.runReplyingErrors(command, request.arguments(), call.reply());
    }
    call.execution().select(nested.databaseIndex());
  }

  /** The mark is read after the keys, so that it covers every commit that those reads saw. */
  private boolean hasChanged(Keyspace keyspace) {
    for (Map.Entry<KeyName, Long> watched : versions.entrySet()) {
      KeyName key = watched.getKey();
      if (keyspace.database(key.database()).versionOf(Latin1.bytes(key.key()))
          != watched.getValue()) {
        return true;
      }
    }
    return watcher.isTouched;
  }

  private void watch(Call call) {
    if (isOpen()) {
      throw RedisError.of("WATCH inside MULTI is not allowed");
    }
    for (byte[] bytes : call.from(1)) {
      KeyName key = new KeyName(call.execution().databaseIndex(), bytes);
      if (!versions.containsKey(key)) {
        if (watchBytes + WATCH_BYTES + bytes.length > Limits.TRANSACTION_BYTES) {
          throw tooLarge("the watched keys are");
        }
        versions.put(key, UNREAD);
        watchBytes += WATCH_BYTES + bytes.length;
        watches.add(key, watcher);
      }
      long version = call.database().versionOf(bytes);
      call.execution().afterCommit(() -> versions.replace(key, UNREAD, version));
    }
    call.reply().ok();
  }

  private void unwatch(Call call) {
    call.execution().afterCommit(this::forgetKeys);
    call.reply().ok();
  }

  private void forgetKeys() {
    if (!versions.isEmpty()) {
      versions.keySet().forEach(key -> watches.remove(key, watcher));
      versions = new HashMap<>();
      watchBytes = 0;
      watcher.isTouched = false;
    }
  }

  private static TransactionFailed tooLarge(String subject) {
    return TransactionFailed.tooLarge(
        subject + " over " + (Limits.TRANSACTION_BYTES >> 20) + " MiB");
  }
}
