package io.txkv.redis;

import io.txkv.redis.command.Command;
import io.txkv.redis.command.CommandTable;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.Request;
import org.jspecify.annotations.Nullable;

/**
 * A request with its row of the table.
 *
 * @param command null if the request names no command
 * @param refusal the error to answer with, or null if the command can run
 */
@SuppressWarnings("ArrayRecordComponent")
record Parsed(
    byte[][] arguments, long heapBytes, @Nullable Command command, @Nullable String refusal) {
  static Parsed of(Request request, CommandTable table) {
    byte[][] arguments = request.arguments();
    if (request.refusal() != null) {
      return new Parsed(arguments, 0, null, request.refusal());
    }
    try {
      return new Parsed(arguments, request.heapBytes(), table.resolve(arguments), null);
    } catch (RedisError error) {
      return new Parsed(arguments, request.heapBytes(), table.lookUp(arguments), error.reply());
    }
  }

  String name() {
    return command == null ? "unknown" : command.name;
  }
}
