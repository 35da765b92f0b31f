package io.txkv.server.cli;

import io.txkv.client.ClusterMember;
import io.txkv.client.MemberStatus;
import io.txkv.client.TxkvClient;
import io.txkv.server.cli.json.JsonOutput;
import io.txkv.server.text.Escapes;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = "Show or change the nodes of a cluster.",
    subcommands = {
      ClusterCommand.Status.class,
      ClusterCommand.Add.class,
      ClusterCommand.Remove.class
    },
    footer = "  txkv cluster status --server db1:7411,db2:7411,db3:7411")
final class ClusterCommand extends Subcommand {
  @Override
  public Integer call() {
    throw wrongUsage("give one of status, add and remove");
  }

  /** Makes one request, and prints the members that it returns. */
  abstract static class Listing extends ClientCommand {
    @Option(names = "--json", description = "Print one JSON object on one line.")
    boolean json;

    abstract List<MemberStatus> ask(TxkvClient client);

    @Override
    public Integer call() throws IOException {
      try (TxkvClient client = connect()) {
        List<MemberStatus> members = ask(client);
        if (json) {
          printJson(members);
        } else {
          console().println(table(members));
        }
      }
      return ExitCode.OK;
    }

    private void printJson(List<MemberStatus> members) throws IOException {
      JsonOutput out = new JsonOutput(console().out()).open().openArray("members");
      for (MemberStatus status : members) {
        ClusterMember member = status.member();
        out.open().text("id", member.id()).text("role", role(member));
        out.text("address", member.address());
        out.text(
            "client_address", member.clientAddress().isEmpty() ? null : member.clientAddress());
        if (member.role() != ClusterMember.Role.UNREACHABLE) {
          out.number("applied_position", member.appliedPosition());
        }
        if (status.behindEntries().isPresent()) {
          out.number("behind_entries", status.behindEntries().getAsLong());
        }
        if (status.lastHeard().isPresent()) {
          out.number("last_heard_ms", status.lastHeard().get().toMillis());
        }
        out.end();
      }
      out.end().end().flush();
    }
  }

  @Command(
      name = "status",
      description = "Show each node's role, how far behind it is, and when it was last heard.",
      footer = "  txkv cluster status --json | jq -r '.members[] | select(.role == \"leader\").id'")
  static final class Status extends Listing {
    @Override
    List<MemberStatus> ask(TxkvClient client) {
      return client.clusterStatus();
    }
  }

  @Command(
      name = "add",
      description = "Make a running node a member. Start it first, with itself in its peer list.",
      footer = "  txkv cluster add d=db4:7420")
  static final class Add extends Listing {
    @Parameters(
        index = "0",
        paramLabel = "ID=HOST:PORT",
        description = "The node, as in the peer list.")
    String node = "";

    @Parameters(index = "1", arity = "0..1", hidden = true)
    @Nullable String address;

    @Override
    public Integer call() throws IOException {
      if (node.contains("=") == (address != null)) {
        throw wrongUsage("give the node as ID=HOST:PORT");
      }
      return super.call();
    }

    @Override
    List<MemberStatus> ask(TxkvClient client) {
      String[] parts = node.split("=", 2);
      return withoutFigures(client.addMember(parts[0], address != null ? address : parts[1]));
    }
  }

  @Command(
      name = "remove",
      description = "Remove a node from the cluster. If it is running, it stops.",
      footer = "  txkv cluster remove c")
  static final class Remove extends Listing {
    @Parameters(paramLabel = "ID", description = "The node's id.")
    String id = "";

    @Override
    List<MemberStatus> ask(TxkvClient client) {
      return withoutFigures(client.removeMember(id));
    }
  }

  static String table(List<MemberStatus> members) {
    Table table =
        new Table()
            .row(
                "NODE",
                "ROLE",
                "PEER ADDRESS",
                "CLIENT ADDRESS",
                "APPLIED",
                "BEHIND",
                "LAST HEARD");
    for (MemberStatus status : members) {
      ClusterMember member = status.member();
      boolean reached = member.role() != ClusterMember.Role.UNREACHABLE;
      table.row(
          Escapes.text(member.id()),
          role(member),
          Escapes.text(member.address()),
          member.clientAddress().isEmpty() ? "-" : Escapes.text(member.clientAddress()),
          reached ? Long.toString(member.appliedPosition()) : "-",
          status.behindEntries().isPresent() ? "" + status.behindEntries().getAsLong() : "-",
          status.lastHeard().map(ClusterCommand::ago).orElse("-"));
    }
    return table.toString();
  }

  private static String ago(Duration time) {
    return String.format(Locale.ROOT, "%.1f s ago", time.toMillis() / 1e3);
  }

  /** Right after a change, the figures would say little. */
  private static List<MemberStatus> withoutFigures(List<ClusterMember> members) {
    return members.stream()
        .map(member -> new MemberStatus(member, OptionalLong.empty(), Optional.empty()))
        .toList();
  }

  private static String role(ClusterMember member) {
    return member.role().name().toLowerCase(Locale.ROOT);
  }
}
