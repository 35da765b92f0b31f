package io.txkv.server.cli;

import io.txkv.client.Codec;
import io.txkv.client.ErrorCode;
import io.txkv.client.KvMap;
import io.txkv.client.KvQueue;
import io.txkv.client.Range;
import io.txkv.client.StructureType;
import io.txkv.client.Transaction;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.server.cli.Statement.Verb;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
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
  private static final int SCAN_ENTRIES = 100;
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
    Statement statement = Statement.of(Words.split(line, escapes::add));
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
      case GET, PUT, REMOVE, ENQUEUE, PEEK -> client.transact(each -> onData(each, statement));
      case DEQUEUE -> shown(queue(statement).dequeue(), "(empty)");
      case ADD -> Long.toString(map(statement).add(statement.bytes(1), delta(statement)));
      case SCAN -> table(firstEntries(statement));
      case CREATE -> client.create(statement.text(0), type(statement)) ? "OK" : "(exists)";
      case DROP -> client.drop(statement.text(0)) ? "OK" : "(absent)";
      case BEGIN -> transaction();
      case COMMIT, ABORT -> throw new Failure("no transaction is open; start one with begin");
      case SYNC -> sync();
      case LIST, STATUS, HELP, EXIT -> anywhere(statement);
    };
  }

  private String within(Transaction transaction, Statement statement) {
    return switch (statement.verb()) {
      case GET, PUT, REMOVE, SCAN, ENQUEUE, DEQUEUE, PEEK -> onData(transaction, statement);
      case COMMIT, ABORT -> "";
      case LIST, STATUS, HELP, EXIT -> anywhere(statement);
      case ADD, CREATE, DROP, BEGIN, SYNC ->
          throw new Failure(statement.verb().word() + " cannot be part of a transaction");
    };
  }

  private String onData(Transaction transaction, Statement statement) {
    byte[] operand = statement.bytes(1);
    return switch (statement.verb()) {
      case GET -> shown(transaction.get(map(statement), operand), "(absent)");
      case PUT -> done(() -> transaction.put(map(statement), operand, statement.bytes(2)));
      case REMOVE -> done(() -> transaction.remove(map(statement), operand));
      case SCAN ->
          table(transaction.scan(map(statement), Range.prefix(operand).limit(SCAN_ENTRIES + 1)));
      case ENQUEUE -> done(() -> transaction.enqueue(queue(statement), operand));
      case DEQUEUE -> shown(transaction.dequeue(queue(statement)), "(empty)");
      case PEEK -> shown(transaction.peek(queue(statement)), "(empty)");
      default -> throw new IllegalArgumentException(statement.verb() + " touches no data");
    };
  }

  private String anywhere(Statement statement) {
    ended |= statement.verb() == Verb.EXIT;
    return switch (statement.verb()) {
      case LIST -> StatusView.structures(client.status().structures());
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

  private List<Map.Entry<byte[], byte[]>> firstEntries(Statement statement) {
    List<Map.Entry<byte[], byte[]>> entries = new ArrayList<>();
    var found = ScanCommand.anyMap(map(statement), statement.bytes(1), SCAN_ENTRIES + 1);
    while (entries.size() <= SCAN_ENTRIES && found.hasNext()) {
      var entry = found.next();
      entries.add(Map.entry(entry.key(), entry.value()));
    }
    return entries;
  }

  private static String table(List<Map.Entry<byte[], byte[]>> entries) {
    Table table = new Table().row("KEY", "VALUE");
    entries.stream()
        .limit(SCAN_ENTRIES)
        .forEach(entry -> table.row(Words.show(entry.getKey()), Words.show(entry.getValue())));
    return entries.size() > SCAN_ENTRIES
        ? table + "\n(the first " + SCAN_ENTRIES + "; give a prefix, or use txkv scan)"
        : table + "\n(" + Amounts.count(entries.size(), "entry", "entries") + ")";
  }

  private KvMap<byte[], byte[]> map(Statement statement) {
    return client.map(statement.text(0), Codec.BYTES, Codec.BYTES);
  }

  private KvQueue<byte[]> queue(Statement statement) {
    return client.queue(statement.text(0), Codec.BYTES);
  }

  private static long delta(Statement statement) {
    try {
      return Long.parseLong(statement.text(2));
    } catch (NumberFormatException e) {
      throw new Failure("DELTA must be a whole number");
    }
  }

  private static StructureType type(Statement statement) {
    try {
      return StructureType.parse(statement.text(1));
    } catch (IllegalArgumentException e) {
      throw new Failure(String.valueOf(e.getMessage()));
    }
  }

  private static String shown(Optional<byte[]> value, String ifNone) {
    return value.map(Words::show).orElse(ifNone);
  }

  private static String done(Runnable write) {
    write.run();
    return "OK";
  }
}
