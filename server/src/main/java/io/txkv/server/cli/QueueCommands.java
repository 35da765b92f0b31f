package io.txkv.server.cli;

import io.txkv.client.Lease;
import io.txkv.client.Op;
import io.txkv.client.Op.Kind;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The commands on one item of a queue. */
final class QueueCommands {
  private QueueCommands() {}

  abstract static class OnQueue extends OpCommand {
    @Parameters(index = "0", paramLabel = "QUEUE", description = "The queue's name.")
    String queue = "";
  }

  @Command(
      description = {"Append an item to a queue.", "An unknown name becomes a queue."},
      footer = "  txkv enqueue jobs 'resize cat.jpg'")
  static final class Enqueue extends OnQueue {
    @Parameters(index = "1", arity = "0..1", paramLabel = "VALUE", description = "The item.")
    @Nullable String value;

    @Option(
        names = "--file",
        paramLabel = "FILE",
        description = "Take the item from this file, or - for standard input.")
    @Nullable Path file;

    @Mixin Encoding encoding = new Encoding();
    @Mixin WriteOptions options = new WriteOptions();

    @Override
    public Integer call() throws IOException {
      commit(Kind.ENQUEUE, Op.of(Kind.ENQUEUE, queue).value(value(value, encoding, file)), options);
      return ExitCode.OK;
    }
  }

  @Command(
      description = {
        "Take the next item of a queue, and print it.",
        "A pipe or a file gets its exact bytes. The exit status is 1 if there is none."
      },
      footer = {"  txkv dequeue jobs", "  txkv dequeue jobs --wait 10s --lease 1m"})
  static final class Dequeue extends OnQueue {
    @Option(names = "--wait", paramLabel = "TIME", description = "Wait this long for an item.")
    @Nullable Duration wait;

    @Option(
        names = "--lease",
        paramLabel = "TIME",
        description = "Deliver the item again unless ack comes within this time. Implies --json.")
    @Nullable Duration lease;

    @Mixin WriteOptions options = new WriteOptions();

    @Override
    public Integer call() throws IOException {
      Op op = Op.of(Kind.DEQUEUE, queue);
      if (wait != null) {
        op.waitMillis(wait.toMillis());
      }
      if (lease != null) {
        op.leaseMillis(lease.toMillis());
        json = true;
      }
      return printValue(commit(Kind.DEQUEUE, op, options), queue + " is empty");
    }
  }

  @Command(
      description = {
        "Print the next item of a queue, and leave it there.",
        "The exit status is 1 if there is none."
      },
      footer = "  txkv peek jobs")
  static final class Peek extends OnQueue {
    @Override
    public Integer call() throws IOException {
      return printValue(read(Kind.PEEK, Op.of(Kind.PEEK, queue)), queue + " is empty");
    }
  }

  @Command(
      description = {
        "Remove a leased item for good.",
        "The exit status is 1 if the lease has run out."
      },
      footer = "  txkv ack jobs \"$(txkv dequeue jobs --lease 1m | jq -r .lease)\"")
  static final class Ack extends OnQueue {
    @Parameters(index = "1", paramLabel = "LEASE", description = "What dequeue --lease printed.")
    String lease = "";

    @Mixin WriteOptions options = new WriteOptions();

    @Override
    public Integer call() throws IOException {
      commit(Kind.ACK, Op.of(Kind.ACK, queue).lease(parseLease()), options);
      return ExitCode.OK;
    }

    private Lease parseLease() {
      try {
        return Lease.parse(lease);
      } catch (IllegalArgumentException e) {
        throw wrongUsage("'" + lease + "' is not a lease");
      }
    }
  }
}
