package io.txkv.redis;

import static io.txkv.redis.command.Flag.NO_SCRIPT;
import static io.txkv.redis.command.Flag.READ;

import io.txkv.redis.command.Call;
import io.txkv.redis.command.CommandTable;
import io.txkv.redis.command.Execution;
import io.txkv.redis.command.Keys;
import io.txkv.redis.resp.Reply;
import io.txkv.store.HostedStore;

/** The commands about the server and its durability. */
final class ServerCommands {
  private ServerCommands() {}

  static void addTo(CommandTable table) {
    table.group("generic");
    table.add("wait", 3, Keys.NONE, ServerCommands::waitForReplicas, NO_SCRIPT);
    table.add("waitaof", 4, Keys.NONE, ServerCommands::sync, NO_SCRIPT);
    table.group("server");
    table.add("info", -1, Keys.NONE, Info::run, READ);
    table.add("role", 1, Keys.NONE, ServerCommands::role, NO_SCRIPT);
    table.add("time", 1, Keys.NONE, ServerCommands::time, READ);
  }

  /** There are no replicas, so waiting could not change the answer. */
  private static void waitForReplicas(Call call) {
    call.integer(1);
    call.timeoutInMillis(2);
    call.reply().integer(0);
  }

  /** Waits until all that the connection has written or read is durable. */
  private static void sync(Call call) {
    boolean waits = call.between(1, 0, 1) == 1;
    call.positive(2);
    call.timeoutInMillis(3);
    Session session = Session.of(call);
    HostedStore store = session.service.store;
    if (call.execution().mode() == Execution.Mode.NESTED) {
      replySynced(call.reply(), false); // The block's own writes are not even committed.
    } else if (waits) {
      session.pipeline.replyAfter(
          store.whenDurable(session.epoch()), () -> replySynced(call.reply(), true));
    } else {
      replySynced(call.reply(), store.stats().durableEpoch() >= session.epoch());
    }
  }

  private static void replySynced(Reply reply, boolean isDurable) {
    reply.array(2);
    reply.flag(isDurable);
    reply.integer(0);
  }

  private static void role(Call call) {
    call.reply().array(3);
    call.reply().field("master", 0);
    call.reply().array(0);
  }

  private static void time(Call call) {
    long millis = call.keyspace().toWallClock(call.nowMillis());
    call.reply().array(2);
    call.reply().text(Long.toString(millis / 1000));
    call.reply().text(Long.toString(millis % 1000 * 1000));
  }
}
