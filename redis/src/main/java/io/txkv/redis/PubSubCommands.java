package io.txkv.redis;

import static io.txkv.redis.command.Flag.NO_MULTI;
import static io.txkv.redis.command.Flag.NO_SCRIPT;
import static io.txkv.redis.command.Flag.PUBLISH;
import static io.txkv.redis.command.Flag.WHILE_SUBSCRIBED;

import io.txkv.redis.Channels.Kind;
import io.txkv.redis.Channels.Recipient;
import io.txkv.redis.command.Call;
import io.txkv.redis.command.CommandTable;
import io.txkv.redis.command.Execution;
import io.txkv.redis.command.Flag;
import io.txkv.redis.command.Glob;
import io.txkv.redis.command.Keys;
import io.txkv.redis.data.Keyspace;
import io.txkv.redis.resp.Latin1;
import io.txkv.store.Limits;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Publish and subscribe. A transaction's messages are sent when it commits. */
final class PubSubCommands {
  private PubSubCommands() {}

  static void addTo(CommandTable table) {
    Flag[] subscribing = {WHILE_SUBSCRIBED, NO_MULTI, NO_SCRIPT};
    table.group("pubsub");
    table.add("psubscribe", -2, Keys.NONE, call -> subscribe(call, Kind.PATTERN), subscribing);
    table.add("publish", 3, Keys.NONE, call -> publish(call, Kind.CHANNEL), PUBLISH);
    table.add("pubsub|channels", -2, Keys.NONE, call -> list(call, Kind.CHANNEL));
    table.add("pubsub|numpat", 2, Keys.NONE, PubSubCommands::countPatterns);
    table.add("pubsub|numsub", -2, Keys.NONE, call -> count(call, Kind.CHANNEL));
    table.add("pubsub|shardchannels", -2, Keys.NONE, call -> list(call, Kind.SHARD_CHANNEL));
    table.add("pubsub|shardnumsub", -2, Keys.NONE, call -> count(call, Kind.SHARD_CHANNEL));
    table.add("punsubscribe", -1, Keys.NONE, call -> unsubscribe(call, Kind.PATTERN), subscribing);
    table.add("spublish", 3, Keys.FIRST, call -> publish(call, Kind.SHARD_CHANNEL), PUBLISH);
    table.add("ssubscribe", -2, Keys.ALL, call -> subscribe(call, Kind.SHARD_CHANNEL), subscribing);
    table.add("subscribe", -2, Keys.NONE, call -> subscribe(call, Kind.CHANNEL), subscribing);
    table.add(
        "sunsubscribe", -1, Keys.ALL, call -> unsubscribe(call, Kind.SHARD_CHANNEL), subscribing);
    table.add("unsubscribe", -1, Keys.NONE, call -> unsubscribe(call, Kind.CHANNEL), subscribing);
  }

  private static Channels channels(Call call) {
    return Session.of(call).service.channels;
  }

  private static void subscribe(Call call, Kind kind) {
    Session session = Session.of(call);
    session.subscriber.checkRoom(call.from(1));
    for (byte[] name : call.from(1)) {
      int limitBytes = kind == Kind.PATTERN ? Glob.LONGEST_PATTERN_BYTES : Limits.KEY_BYTES;
      Keyspace.checkLength(kind == Kind.PATTERN ? "pattern" : "channel", name.length, limitBytes);
    }
    for (byte[] name : call.from(1)) {
      session.subscriber.subscribe(kind, Latin1.text(name));
      confirm(session, kind, call.name(), name);
    }
  }

  private static void unsubscribe(Call call, Kind kind) {
    Session session = Session.of(call);
    List<byte[]> names =
        call.count() > 1
            ? call.from(1)
            : session.subscriber.names(kind).stream().map(Latin1::bytes).toList();
    for (byte[] name : names) {
      session.subscriber.unsubscribe(kind, Latin1.text(name));
      confirm(session, kind, call.name(), name);
    }
    if (names.isEmpty()) {
      confirm(session, kind, call.name(), null);
    }
  }

  private static void confirm(Session session, Kind kind, String verb, byte @Nullable [] name) {
    Subscriber subscriber = session.subscriber;
    session.replies.mark(); // Each is a message of its own, which CLIENT REPLY does not drop.
    session.replies.push(3);
    session.replies.text(verb);
    session.replies.bulk(name);
    session.replies.integer(
        kind == Kind.SHARD_CHANNEL
            ? subscriber.names(kind).size()
            : subscriber.names(Kind.CHANNEL).size() + (long) subscriber.names(Kind.PATTERN).size());
    session.replies.mark();
  }

  private static void publish(Call call, Kind kind) {
    byte[] channel = call.bytes(1);
    byte[] payload = call.bytes(2);
    Keyspace.checkLength("channel", channel.length, Limits.KEY_BYTES);
    RedisService service = Session.of(call).service;
    if (call.execution().mode() == Execution.Mode.NESTED) {
      call.keyspace().hold(channel.length + payload.length);
    }
    call.reply().integer(service.channels.recipients(kind, channel).size());
    call.execution()
        .afterCommit(
            () -> {
              // Whoever has subscribed since the count may have read the state before the commit.
              long epoch = service.store.newestEpoch();
              for (Recipient to : service.channels.recipients(kind, channel)) {
                to.subscriber()
                    .offer(new Subscriber.Message(to.kind(), to.name(), channel, payload, epoch));
              }
            });
  }

  private static void list(Call call, Kind kind) {
    if (call.count() > 3) {
      throw call.subcommandSyntax();
    }
    Glob pattern = new Glob(call.count() == 3 ? call.bytes(2) : Latin1.bytes("*"));
    call.reply()
        .bulks(
            channels(call).names(kind).stream()
                .map(Latin1::bytes)
                .filter(pattern::matches)
                .toList());
  }

  private static void countPatterns(Call call) {
    call.reply().integer(channels(call).names(Kind.PATTERN).size());
  }

  private static void count(Call call, Kind kind) {
    call.reply().array(2 * (call.count() - 2));
    for (int at = 2; at < call.count(); at++) {
      call.reply().field(call.text(at), channels(call).subscriberCount(kind, call.text(at)));
    }
  }
}
