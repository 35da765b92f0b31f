package io.txkv.server.cli;

import io.txkv.client.ErrorCode;
import io.txkv.client.ServerStatus;
import io.txkv.client.Transaction;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.server.cli.Statement.Verb;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Runs the statements of {@code txkv shell}. Those between {@code begin} and {@code commit} are the
 * body of one of the client's interactive transactions. A person's decisions cannot be rerun, so a
 * conflict ends the transaction instead.
 */
final class Shell {
  private static final int NAMED_ESCAPES = 5;
  private static final Duration TRANSACTION_LIMIT = Duration.ofHours(1);

  /** Where statements come from. */
  interface Source {
    /** Returns the next line, or null after the last. */
    @Nullable String readLine(boolean inTransaction) throws IOException;

    /** Returns the place of the last line in a script, or nothing if a person typed it. */
    Optional<String> place();
  }

  /** Unwinds a transaction that is not to commit. */
  private static final class Discarded extends RuntimeException {
    Discarded() {
      super(null, null, false, false);
    }
  }

  private final TxkvClient client;
  private final Source source;
  private final Console console;
  private boolean ended;
  private long failures;
  private boolean hasRun;
  private boolean wantsCommit;

  Shell(TxkvClient client, Source source, Console console) {
    this.client = client;
    this.source = source;
    this.console = console;
  }

  /** Runs to the end of the source, and returns how many statements failed. */
  long run() throws IOException {
    while (!ended) {
      step(null);
    }
    return failures;
  }

  /** Runs one line, and returns its verb if it succeeded. */
  private Optional<Verb> step(@Nullable Transaction transaction) throws IOException {
    String line = source.readLine(transaction != null);
    if (line == null) {
      ended = true;
    } else if (!line.isBlank() && !line.stripLeading().startsWith("#")) {
      try {
        Statement statement = parse(line);
        String answer = transaction == null ? alone(statement) : within(transaction, statement);
        if (!answer.isEmpty() || statement.verb().parameters.size() > 0) {
          console.println(answer);
        }
        return Optional.of(statement.verb());
      } catch (Failure | TxkvException e) {
        failures++;
        tell(e.getLocalizedMessage());
      }
    }
    return Optional.empty();
  }

  /** Says which escapes it read, since a Windows path is full of them by accident. */
  private Statement parse(String line) {
    Set<String> escapes = new LinkedHashSet<>();
    Statement statement = Statement.of(ShellWords.split(line, escapes::add));
    if (!escapes.isEmpty()) {
      tell(
          "read %s%s as %s; in single quotes, a backslash is kept as typed"
              .formatted(
                  escapes.stream().limit(NAMED_ESCAPES).collect(Collectors.joining(", ")),
                  escapes.size() > NAMED_ESCAPES ? " and more" : "",
                  escapes.size() == 1 ? "an escape" : "escapes"));
    }
    return statement;
  }

  private void tell(@Nullable String message) {
    console.tell(source.place().map(at -> at + ": ").orElse("") + message);
  }

  private String alone(Statement statement) throws IOException {
    return switch (statement.verb()) {
      case BEGIN -> transaction();
      case COMMIT, ABORT -> throw new Failure("no transaction is open; start one with begin");
      case SYNC -> sync();
      case LIST, STATUS, HELP, EXIT -> anywhere(statement);
      default -> new DataStatement(client, statement).alone();
    };
  }

  private String within(Transaction transaction, Statement statement) {
    return switch (statement.verb()) {
      case COMMIT, ABORT -> "";
      case LIST, STATUS, HELP, EXIT -> anywhere(statement);
      default -> new DataStatement(client, statement).within(transaction);
    };
  }

  private String anywhere(Statement statement) {
    ended |= statement.verb() == Verb.EXIT;
    return switch (statement.verb()) {
      case LIST -> {
        ServerStatus status = client.status();
        yield StatusView.structures(status.structures(), status.delayedItems());
      }
      case STATUS -> StatusView.text(client.status());
      case HELP -> Statement.help();
      default -> "";
    };
  }

  private String transaction() throws IOException {
    hasRun = false;
    wantsCommit = false;
    long failuresBefore = failures;
    try {
      return client.withTimeout(TRANSACTION_LIMIT).transact(this::body);
    } catch (UncheckedIOException e) {
      throw new IOException(e.getMessage(), e);
    } catch (Discarded e) {
      if (ended) {
        throw new Failure("the open transaction was discarded");
      } else if (source.place().isPresent() && failures > failuresBefore) {
        throw new Failure("the transaction was discarded, because a part of it failed");
      } else if (wantsCommit) {
        throw new Failure("CONFLICT: something the transaction read has changed; it was discarded");
      }
      return "discarded";
    }
  }

  private String body(Transaction transaction) {
    if (hasRun) {
      throw new Discarded();
    }
    hasRun = true;
    long failuresBefore = failures;
    Verb last = Verb.BEGIN;
    try {
      while (!ended && last != Verb.COMMIT && last != Verb.ABORT) {
        last = step(transaction).orElse(last);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
    // A person has seen each failure and chosen to commit. A script has not.
    wantsCommit = last == Verb.COMMIT && (source.place().isEmpty() || failures == failuresBefore);
    if (!wantsCommit) {
      throw new Discarded();
    }
    return "committed";
  }

  private String sync() {
    try {
      client.sync();
      return "durable";
    } catch (TxkvException e) {
      if (e.code() == ErrorCode.LOST_UNSYNCED) {
        client.acknowledgeLoss();
      }
      throw e;
    }
  }
}
