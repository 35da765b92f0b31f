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

  abstract static class OnLease extends OnQueue {
    @Parameters(index = "1", paramLabel = "LEASE", description = "What dequeue --lease printed.")
    String lease = "";

    @Mixin WriteOptions options = new WriteOptions();

    final Op op(Kind kind) {
      try {
        return Op.of(kind, queue).lease(Lease.parse(lease));
      } catch (IllegalArgumentException e) {
        throw wrongUsage("'" + lease + "' is not a lease");
      }
    }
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

    @Option(names = "--delay", paramLabel = "TIME", description = "Hide the item for this long.")
    Duration delay = Duration.ZERO;

    @Mixin Encoding encoding = new Encoding();
    @Mixin WriteOptions options = new WriteOptions();

    @Override
    public Integer call() throws IOException {
      Op op = Op.of(Kind.ENQUEUE, queue).value(value(value, encoding, file));
      commit(Kind.ENQUEUE, op.delayMillis(delay.toMillis()), options);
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

    @Option(
        names = "--max-deliveries",
        paramLabel = "N",
        description = "Move items that were delivered this often to the dead-letter queue.")
    @Nullable Integer maxDeliveries;

    @Option(names = "--dead-letter", paramLabel = "QUEUE", description = "That queue.")
    @Nullable String deadLetter;

    @Mixin WriteOptions options = new WriteOptions();

    @Override
    public Integer call() throws IOException {
      Op op = Op.of(Kind.DEQUEUE, queue);
      if (wait != null) {
        op.waitMillis(wait.toMillis());
      }
      if (deadLetter != null && maxDeliveries != null && maxDeliveries > 0) {
        op.deadLetter(deadLetter, maxDeliveries);
      } else if (deadLetter != null || maxDeliveries != null) {
        throw wrongUsage("give --dead-letter together with a --max-deliveries of at least 1");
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
  static final class Ack extends OnLease {
    @Override
    public Integer call() throws IOException {
      commit(Kind.ACK, op(Kind.ACK), options);
      return ExitCode.OK;
    }
  }

  @Command(
      description = {
        "Keep a leased item for longer, and print the lease to use from now on.",
        "The exit status is 1 if the lease has run out."
      },
      footer = "  txkv extend jobs \"$lease\" 1m")
  static final class Extend extends OnLease {
    @Parameters(index = "2", paramLabel = "TIME", description = "From now.")
    Duration time = Duration.ZERO;

    @Override
    public Integer call() throws IOException {
      Op op = op(Kind.EXTEND).leaseMillis(time.toMillis());
      return printUnlessJson(commit(Kind.EXTEND, op, options).lease().orElseThrow());
    }
  }

  @Command(
      description = {
        "Give a leased item back, to be delivered again.",
        "The exit status is 1 if the lease has run out."
      },
      footer = "  txkv release jobs \"$lease\" --delay 30s")
  static final class Release extends OnLease {
    @Option(names = "--delay", paramLabel = "TIME", description = "Hide the item for this long.")
    Duration delay = Duration.ZERO;

    @Override
    public Integer call() throws IOException {
      commit(Kind.RELEASE, op(Kind.RELEASE).delayMillis(delay.toMillis()), options);
      return ExitCode.OK;
    }
  }
}
