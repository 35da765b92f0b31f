package io.txkv.redis;

import static io.txkv.redis.command.Flag.ADMIN;
import static io.txkv.redis.command.Flag.NO_MULTI;
import static io.txkv.redis.command.Flag.NO_SCRIPT;

import io.txkv.redis.Channels.Kind;
import io.txkv.redis.command.Call;
import io.txkv.redis.command.CommandTable;
import io.txkv.redis.command.Keys;
import io.txkv.redis.data.Keyspace;
import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.RedisError;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** CLIENT. */
final class ClientCommands {
  private static final int LONGEST_LABEL_BYTES = 1024;

  private ClientCommands() {}

  static void addTo(CommandTable table) {
    table.group("connection");
    table.add("client|getname", 2, Keys.NONE, ClientCommands::getName, NO_SCRIPT);
    table.add("client|getredir", 2, Keys.NONE, call -> call.reply().integer(-1), NO_SCRIPT);
    table.add(
        "client|id", 2, Keys.NONE, call -> call.reply().integer(Session.of(call).id), NO_SCRIPT);
    table.add(
        "client|info",
        2,
        Keys.NONE,
        call -> describe(call, Stream.of(Session.of(call))),
        NO_SCRIPT);
    table.add("client|kill", -3, Keys.NONE, ClientCommands::kill, ADMIN, NO_SCRIPT);
    table.add("client|list", -2, Keys.NONE, ClientCommands::list, NO_SCRIPT);
    table.add("client|no-evict", 3, Keys.NONE, ClientCommands::ignoreSwitch, NO_SCRIPT);
    table.add("client|no-touch", 3, Keys.NONE, ClientCommands::ignoreSwitch, NO_SCRIPT);
    table.add("client|reply", 3, Keys.NONE, ClientCommands::setReplies, NO_MULTI, NO_SCRIPT);
    table.add("client|setinfo", 4, Keys.NONE, ClientCommands::setInfo, NO_SCRIPT);
    table.add("client|setname", 3, Keys.NONE, ClientCommands::setName, NO_SCRIPT);
    table.add("client|unblock", -3, Keys.NONE, ClientCommands::unblock, ADMIN, NO_SCRIPT);
  }

  /** Parses a name that CLIENT LIST can show as one word. */
  static String label(Call call, int index, String what) {
    Keyspace.checkLength("name", call.bytes(index).length, LONGEST_LABEL_BYTES);
    String label = call.text(index);
    if (label.chars().anyMatch(next -> next < '!' || next > '~')) {
      throw RedisError.of(what + " cannot contain spaces, newlines or special characters.");
    }
    return label;
  }

  private static void getName(Call call) {
    String name = Session.of(call).facts.name;
    call.reply().bulk(name.isEmpty() ? null : Latin1.bytes(name));
  }

  private static void setName(Call call) {
    Session.of(call).facts.name = label(call, 2, "Client names");
    call.reply().ok();
  }

  private static void setInfo(Call call) {
    ClientFacts facts = Session.of(call).facts;
    switch (call.option(2)) {
      case "lib-name" -> facts.library = label(call, 3, call.quoted(2));
      case "lib-ver" -> facts.libraryVersion = label(call, 3, call.quoted(2));
      default -> throw RedisError.of("Unrecognized option '" + call.quoted(2) + "'");
    }
    call.reply().ok();
  }

  /** Both switches are about eviction, of which there is none. */
  private static void ignoreSwitch(Call call) {
    if (!call.is(2, "on") && !call.is(2, "off")) {
      throw RedisError.syntax();
    }
    call.reply().ok();
  }

  private static void setReplies(Call call) {
    Pipeline pipeline = Session.of(call).pipeline;
    switch (call.option(2)) {
      case "on" -> pipeline.mute(0);
      case "off" -> pipeline.mute(Long.MAX_VALUE);
      case "skip" -> pipeline.mute(Math.max(2, pipeline.muted()));
      default -> throw RedisError.syntax();
    }
    call.reply().ok();
  }

  private static void list(Call call) {
    var sessions = Session.of(call).service.sessions;
    if (call.count() == 2) {
      describe(call, sessions.values().stream());
    } else if (call.count() == 4 && call.is(2, "type")) {
      describe(call, sessions.values().stream().filter(ofType(call, 3)));
    } else if (call.count() > 3 && call.is(2, "id")) {
      describe(
          call,
          IntStream.range(3, call.count())
              .mapToObj(at -> call.integer(at, "Invalid client ID"))
              .distinct()
              .map(sessions::get)
              .filter(Objects::nonNull));
    } else {
      throw RedisError.syntax();
    }
  }

  private static Predicate<Session> ofType(Call call, int index) {
    return switch (call.option(index)) {
      case "normal" -> session -> !session.subscriber.isSubscribed();
      case "pubsub" -> session -> session.subscriber.isSubscribed();
      case "master", "replica", "slave" -> session -> false;
      default -> throw RedisError.of("Unknown client type '" + call.quoted(index) + "'");
    };
  }

  private static void describe(Call call, Stream<Session> sessions) {
    String lines = sessions.map(ClientCommands::line).collect(Collectors.joining());
    call.reply().verbatim("txt", Latin1.bytes(lines));
  }

  /** The sizes of Redis's buffers are there, as 0, because libraries parse them. */
  private static String line(Session session) {
    ClientFacts facts = session.facts;
    Subscriber subscriber = session.subscriber;
    long nowNanos = System.nanoTime();
    String flags =
        (subscriber.isSubscribed() ? "P" : "")
            + (session.multi.isOpen() ? "x" : "")
            + (facts.isBlocked ? "b" : "");
    return ("id=%s addr=%s laddr=%s fd=0 name=%s age=%s idle=%s flags=%s db=%s sub=%s psub=%s"
            + " ssub=%s multi=%s qbuf=0 qbuf-free=0 argv-mem=0 multi-mem=0 rbs=0 rbp=0 obl=0 oll=0"
            + " omem=0 tot-mem=0 events=r cmd=%s user=default redir=-1 resp=%s lib-name=%s"
            + " lib-ver=%s\n")
        .formatted(
            session.id,
            session.host.remoteAddress(),
            session.host.localAddress(),
            facts.name,
            TimeUnit.NANOSECONDS.toSeconds(nowNanos - facts.startNanos),
            TimeUnit.NANOSECONDS.toSeconds(nowNanos - facts.activeNanos),
            flags.isEmpty() ? "N" : flags,
            facts.database,
            subscriber.names(Kind.CHANNEL).size(),
            subscriber.names(Kind.PATTERN).size(),
            subscriber.names(Kind.SHARD_CHANNEL).size(),
            session.multi.queuedCommands(),
            facts.lastCommand,
            session.replies.protocol(),
            facts.library,
            facts.libraryVersion);
  }

  private static void kill(Call call) {
    Session own = Session.of(call);
    boolean isOldForm = call.count() == 3;
    boolean skipsOwn = !isOldForm;
    List<Session> chosen = new ArrayList<>(own.service.sessions.values());
    if (isOldForm) {
      chosen.removeIf(session -> !session.host.remoteAddress().equals(call.quoted(2)));
    }
    for (int at = 2; at < call.count() && !isOldForm; at += 2) {
      int value = call.valueAfter(at);
      if (!call.is(at, "skipme")) {
        chosen.removeIf(filter(call, at).negate());
      } else if (call.is(value, "yes") || call.is(value, "no")) {
        skipsOwn = call.is(value, "yes");
      } else {
        throw RedisError.syntax();
      }
    }
    if (skipsOwn) {
      chosen.remove(own);
    }
    if (!isOldForm) {
      call.reply().integer(chosen.size());
    } else if (chosen.isEmpty()) {
      throw RedisError.of("No such client");
    } else {
      call.reply().ok();
    }
    call.execution().afterCommit(() -> chosen.forEach(session -> end(session, own)));
  }

  private static void end(Session session, Session own) {
    if (session == own) {
      own.pipeline.closeAfterReply();
    } else {
      session.host.disconnect("another client sent CLIENT KILL");
    }
  }

  private static Predicate<Session> filter(Call call, int index) {
    String value = call.quoted(index + 1);
    return switch (call.option(index)) {
      case "id" -> {
        long id = call.atLeast(index + 1, 1, "client-id should be greater than 0");
        yield session -> session.id == id;
      }
      case "type" -> ofType(call, index + 1);
      case "addr" -> session -> session.host.remoteAddress().equals(value);
      case "laddr" -> session -> session.host.localAddress().equals(value);
      case "user" -> {
        if (!value.equals("default")) {
          throw RedisError.of("No such user '" + value + "'");
        }
        yield session -> true;
      }
      default -> throw RedisError.syntax();
    };
  }

  private static void unblock(Call call) {
    if (call.count() > 4) {
      throw call.subcommandSyntax();
    } else if (call.count() == 4 && !call.is(3, "timeout") && !call.is(3, "error")) {
      throw RedisError.of("CLIENT UNBLOCK reason should be TIMEOUT or ERROR");
    }
    Session target = Session.of(call).service.sessions.get(call.integer(2));
    Blocked blocked = target == null ? null : target.pipeline.blocked();
    if (target != null && blocked != null) {
      String reply = call.is(3, "error") ? "UNBLOCKED client unblocked via CLIENT UNBLOCK" : "";
      call.execution()
          .afterCommit(
              () -> {
                blocked.interruption = reply;
                target.host.wake();
              });
    }
    call.reply().flag(blocked != null);
  }
}
