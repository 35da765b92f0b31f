package io.txkv.redis;

import static io.txkv.redis.command.Flag.NOT_QUEUED;
import static io.txkv.redis.command.Flag.NO_AUTH;
import static io.txkv.redis.command.Flag.NO_MULTI;
import static io.txkv.redis.command.Flag.NO_SCRIPT;
import static io.txkv.redis.command.Flag.WHILE_SUBSCRIBED;

import io.txkv.redis.command.Call;
import io.txkv.redis.command.CommandTable;
import io.txkv.redis.command.Flag;
import io.txkv.redis.command.Keys;
import io.txkv.redis.command.Right;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.Reply;

/** The commands that open, test and end a connection. A token is a password for any user name. */
final class ConnectionCommands {
  private ConnectionCommands() {}

  static void addTo(CommandTable table) {
    Flag[] opening = {NO_AUTH, NO_MULTI, NO_SCRIPT};
    Flag[] ending = {NO_AUTH, NOT_QUEUED, NO_SCRIPT, WHILE_SUBSCRIBED};
    table.group("connection");
    table.add("auth", -2, Keys.NONE, ConnectionCommands::auth, opening);
    table.add("echo", 2, Keys.NONE, call -> call.reply().bulk(call.bytes(1)));
    table.add("hello", -1, Keys.NONE, ConnectionCommands::hello, opening);
    table.add("ping", -1, Keys.NONE, ConnectionCommands::ping, WHILE_SUBSCRIBED);
    table.add("quit", -1, Keys.NONE, ConnectionCommands::quit, ending);
    table.add("reset", 1, Keys.NONE, ConnectionCommands::reset, ending);
    table.add("select", 2, Keys.NONE, ConnectionCommands::select);
  }

  private static void auth(Call call) {
    if (call.count() > 3) {
      throw RedisError.syntax();
    }
    authenticate(call, call.count() - 1);
    call.reply().ok();
  }

  private static void authenticate(Call call, int tokenIndex) {
    String refusal = Session.of(call).host.authenticate(call.bytes(tokenIndex));
    if (refusal != null) {
      throw new RedisError(refusal);
    }
  }

  private static void hello(Call call) {
    Session session = Session.of(call);
    long version =
        call.count() == 1
            ? session.replies.protocol()
            : call.integer(1, "Protocol version is not an integer or out of range");
    if (version != 2 && version != 3) {
      throw new RedisError("NOPROTO unsupported protocol version");
    }
    String name = session.facts.name;
    int tokenIndex = 0;
    for (int at = 2; at < call.count(); at++) {
      if (call.is(at, "auth") && at + 2 < call.count()) {
        at += 2;
        tokenIndex = at;
      } else if (call.is(at, "setname") && at + 1 < call.count()) {
        name = ClientCommands.label(call, ++at, "Client names");
      } else {
        throw RedisError.of("Syntax error in HELLO option '" + call.quoted(at) + "'");
      }
    }
    if (tokenIndex != 0) {
      authenticate(call, tokenIndex);
    }
    if (session.right() == Right.NONE) {
      throw new RedisError(
          "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO"
              + " <proto> AUTH <user> <pass> option can be used to authenticate the client and"
              + " select the RESP protocol version at the same time");
    }
    session.facts.name = name;
    session.replies.setProtocol((int) version);
    Reply reply = call.reply();
    reply.map(7);
    reply.field("server", "redis");
    reply.field("version", RedisService.REDIS_VERSION);
    reply.field("proto", version);
    reply.field("id", session.id);
    reply.field("mode", "standalone");
    reply.field("role", "master");
    reply.text("modules");
    reply.array(0);
  }

  private static void ping(Call call) {
    Reply reply = call.reply();
    Session session = Session.of(call);
    if (call.count() > 2) {
      throw RedisError.arity(call.name());
    } else if (session.subscriber.isSubscribed() && session.replies.protocol() == 2) {
      reply.array(2);
      reply.field("pong", call.count() == 2 ? call.text(1) : "");
    } else if (call.count() == 2) {
      reply.bulk(call.bytes(1));
    } else {
      reply.status("PONG");
    }
  }

  private static void quit(Call call) {
    Session.of(call).pipeline.closeAfterReply();
    call.reply().ok();
  }

  private static void reset(Call call) {
    Session session = Session.of(call);
    session.multi.reset();
    session.subscriber.unsubscribeAll();
    session.pipeline.mute(0);
    session.replies.setProtocol(2);
    session.facts.name = "";
    session.host.logOut();
    call.execution().select(0);
    call.reply().status("RESET");
  }

  private static void select(Call call) {
    call.execution().select(call.databaseIndex(1));
    call.reply().ok();
  }
}
