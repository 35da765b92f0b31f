package io.txkv.redis.differential;

import io.txkv.redis.Client;
import io.txkv.redis.Resp;
import io.txkv.redis.command.Command;
import io.txkv.redis.command.CommandTable;
import io.txkv.redis.resp.Latin1;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Set;

/** A connection to txkv and one to Redis, which get the same commands and must answer alike. */
final class Twins implements AutoCloseable {
  private static final int REMEMBERED_COMMANDS = 40;

  final Client ours;
  final Client theirs;

  private final CommandTable table;
  private final Agreement agreement;
  private final Set<String> covered;
  private final Deque<String> recent;

  Twins(
      Client ours,
      Client theirs,
      CommandTable table,
      Agreement agreement,
      Set<String> covered,
      Deque<String> recent) {
    this.recent = recent;
    this.ours = ours;
    this.theirs = theirs;
    this.table = table;
    this.agreement = agreement;
    this.covered = covered;
  }

  /** Returns the command's row, or null. */
  Command row(List<String> command) {
    return table.lookUp(command.stream().map(Latin1::bytes).toArray(byte[][]::new));
  }

  String name(List<String> command) {
    Command row = row(command);
    return row == null ? "unknown" : row.name;
  }

  Resp call(String... command) {
    return pipeline(List.of(List.of(command))).get(0);
  }

  /** Sends commands at once, compares the replies, and returns txkv's. */
  List<Resp> pipeline(List<List<String>> commands) {
    write(commands);
    List<Resp> replies = new ArrayList<>();
    List<List<String>> queued = new ArrayList<>();
    for (List<String> command : commands) {
      Resp our = read(ours, command);
      Resp their = read(theirs, command);
      if (command.equals(List.of("exec")) && our.items() != null && their.items() != null) {
        for (int i = 0; i < queued.size(); i++) {
          compare(queued.get(i), our.get(i), their.get(i));
        }
        covered.add("exec");
      } else if (our.type() == '+' && our.text().equals("QUEUED") && our.equals(their)) {
        queued.add(command);
      } else {
        compare(command, our, their);
      }
      if (List.of("exec", "discard").contains(name(command))) {
        queued.clear();
      }
      replies.add(our);
    }
    return replies;
  }

  /**
   * Runs SPOP, and then makes Redis's set what txkv's is, which shows that it had those members.
   */
  void pop(List<String> command) {
    Resp our = ours.call(command);
    Resp their = theirs.call(command);
    compare(command, our, their);
    List<String> ourMembers = new ArrayList<>(members(our));
    List<String> theirMembers = new ArrayList<>(members(their));
    theirMembers.removeIf(ourMembers::remove);
    theirMembers.forEach(member -> theirs.call(List.of("sadd", command.get(1), member)));
    for (String member : ourMembers) {
      check(
          theirs.call(List.of("srem", command.get(1), member)).number() == 1, command, our, their);
    }
  }

  /** Sends a command with any number of replies, and compares all that comes before a PING's. */
  void untilPong(List<String> command) {
    write(List.of(command, List.of("ping", "end")));
    for (String last = ""; !last.equals("end") && !last.equals("[pong, end]"); ) {
      Resp our = ours.read();
      compare(command, our, theirs.read());
      last = our.toString();
    }
  }

  private static Resp read(Client client, List<String> command) {
    try {
      return client.read();
    } catch (RuntimeException | AssertionError e) {
      throw new IllegalStateException("no reply to " + command, e);
    }
  }

  private void write(List<List<String>> commands) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    commands.forEach(command -> bytes.writeBytes(Client.encode(command)));
    theirs.write(bytes.toByteArray());
    ours.write(bytes.toByteArray());
  }

  private static List<String> members(Resp reply) {
    if (reply.items() != null) {
      return reply.texts();
    }
    return reply.isError() || reply.isNull() ? List.of() : List.of(reply.text());
  }

  private void compare(List<String> command, Resp our, Resp their) {
    String name = name(command);
    check(agreement.holds(name, our, their), command, our, their);
    if (!our.isError() || name.matches("auth|object.freq")) { // These two can only fail here.
      covered.add(name);
    }
    if (!name.equals("ping") && !our.isError()) {
      recent.add(shortened(String.join(" ", command)));
    }
    if (recent.size() > REMEMBERED_COMMANDS) {
      recent.remove();
    }
  }

  private void check(boolean agrees, List<String> command, Resp our, Resp their) {
    if (!agrees) {
      throw new AssertionError(
          "%s%n  txkv:  %s%n  Redis: %s%n  after: %s"
              .formatted(command, fromDifference(our, their), fromDifference(their, our), recent));
    }
  }

  private static String fromDifference(Resp reply, Resp other) {
    String text = reply.typed().replaceAll("radix-tree-\\w+, :\\d+", "");
    String otherText = other.typed().replaceAll("radix-tree-\\w+, :\\d+", "");
    int at = Arrays.mismatch(text.toCharArray(), otherText.toCharArray());
    return shortened(text.substring(Math.max(0, at - 200)));
  }

  private static String shortened(String text) {
    return text.length() > 1000 ? text.substring(0, 1000) + "..." : text;
  }

  @Override
  public void close() {
    ours.close();
    theirs.close();
  }
}
