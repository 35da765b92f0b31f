package io.txkv.server.cli;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.txkv.client.Commit;
import io.txkv.client.ErrorCode;
import io.txkv.client.TxkvException;
import io.txkv.server.cli.json.BadJsonException;
import io.txkv.server.cli.json.JsonOutput;
import io.txkv.server.cli.json.Replies;
import io.txkv.server.cli.json.Request;
import io.txkv.server.cli.json.RequestParser;
import io.txkv.server.text.TextInput;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Sends the lines of {@code exec} ahead of their replies, and prints the replies in order, all on
 * one thread. A sync must vouch for exactly the lines above it, so two kinds of line hold back:
 *
 * <ol>
 *   <li>A sync waits for the earlier lines with a waiting dequeue, which it would overtake.
 *   <li>A line without a sync waits for the earlier syncs. Otherwise a crash could take it, and the
 *       loss be reported above it.
 * </ol>
 *
 * <p>So only syncs are ever in flight behind a sync. When one reports a loss, those behind it that
 * were refused for the same loss changed nothing, and are sent again in their order.
 */
final class ExecPipeline {
  private static final int MAX_LINES = 512;

  /** How often to look for input while a reply is due. A dequeue may wait for the next line. */
  private static final long POLL_MILLIS = 10;

  private final ExecSender sender;
  private final JsonOutput out;
  private final Deque<Line> inFlight = new ArrayDeque<>();
  private final ExecWindow window = new ExecWindow();
  private int syncs;
  private int waiters;
  private boolean failed;
  private boolean synced = true;

  private static final class Line {
    final Request request;
    final int lengthBytes;
    CompletableFuture<Commit> reply;

    Line(Request request, int lengthBytes, CompletableFuture<Commit> reply) {
      this.request = request;
      this.lengthBytes = lengthBytes;
      this.reply = reply;
    }

    /** Waits for the reply, and returns its failure if it is one. */
    @Nullable TxkvException failure() {
      try {
        reply.join();
        return null;
      } catch (CompletionException e) {
        if (e.getCause() instanceof TxkvException failure) {
          return failure;
        }
        throw e;
      }
    }

    boolean reportsLoss() {
      TxkvException failure = failure();
      return failure != null && failure.code() == ErrorCode.LOST_UNSYNCED;
    }
  }

  ExecPipeline(ExecSender sender, JsonOutput out) {
    this.sender = sender;
    this.out = out;
  }

  void run(TextInput input) throws IOException, InterruptedException {
    do {
      while (!inFlight.isEmpty() && (oldestIsAnswered() || !input.isLineReady())) {
        pollOldest();
      }
      if (!input.isLineReady()) {
        out.flush();
      }
    } while (takeLine(input));
    printAll();
    out.flush();
  }

  boolean hasFailed() {
    return failed;
  }

  /** Returns whether no line has been sent since the last successful sync. */
  boolean isSynced() {
    return synced && inFlight.isEmpty();
  }

  /** Returns false at the end of the input. */
  private boolean takeLine(TextInput input) throws IOException, InterruptedException {
    try {
      TextInput.Line line = input.nextLine();
      if (line != null && !line.isBlank()) {
        send(RequestParser.parse(line.text()), line.lengthBytes());
      }
      return line != null;
    } catch (BadJsonException e) {
      refuse(e.code(), e.op(), input.place() + ": " + e.getMessage());
    } catch (TextInput.BadLineException e) {
      ErrorCode code = e.isTooLong() ? ErrorCode.TOO_LARGE : ErrorCode.BAD_REQUEST;
      refuse(code, OptionalInt.empty(), String.valueOf(e.getMessage()));
    }
    return true;
  }

  private void send(Request request, int lengthBytes) throws IOException, InterruptedException {
    while (!inFlight.isEmpty() && !hasRoomFor(request)) {
      pollOldest();
    }
    Line line = new Line(request, lengthBytes, start(request));
    inFlight.add(line);
    window.hold(lengthBytes);
    count(request, 1);
  }

  private boolean hasRoomFor(Request request) {
    return (request.sync() ? waiters : syncs) == 0
        && inFlight.size() < MAX_LINES
        && !window.isFull();
  }

  /** Reserves no memory for a waiting dequeue, which could hold back the enqueue it needs. */
  private CompletableFuture<Commit> start(Request request) {
    if (!request.waits()) {
      window.expectReply();
    }
    return sender
        .send(request)
        .whenComplete(
            (commit, failure) -> {
              long replyBytes = failure == null ? ExecWindow.sizeBytes(commit) : 0;
              window.hold(replyBytes);
              if (!request.waits()) {
                window.gotExpectedReply(replyBytes);
              }
            });
  }

  private void count(Request request, int sign) {
    syncs += request.sync() ? sign : 0;
    waiters += request.waits() ? sign : 0;
  }

  private void refuse(ErrorCode code, OptionalInt op, String message) throws IOException {
    printAll();
    Replies.failure(out, code, op, message);
    failed = true;
  }

  private boolean oldestIsAnswered() {
    return inFlight.element().reply.isDone();
  }

  /** Prints the oldest reply, or else waits a little for it. */
  private void pollOldest() throws IOException, InterruptedException {
    if (oldestIsAnswered()) {
      printOldest();
      return;
    }
    out.flush();
    try {
      inFlight.element().reply.get(POLL_MILLIS, MILLISECONDS);
    } catch (ExecutionException | TimeoutException e) {
      // A failure is printed like any reply.
    }
  }

  private void printAll() throws IOException {
    while (!inFlight.isEmpty()) {
      printOldest();
    }
  }

  private void printOldest() throws IOException {
    if (!oldestIsAnswered()) {
      out.flush();
    }
    Line line = inFlight.remove();
    window.release(line.lengthBytes);
    count(line.request, -1);
    TxkvException failure = line.failure();
    synced = failure == null && line.request.sync();
    if (failure == null) {
      Commit commit = line.reply.join();
      window.release(ExecWindow.sizeBytes(commit));
      Replies.success(out, line.request, commit);
      return;
    }
    failed = true;
    Replies.failure(out, failure.code(), failure.op(), failure.getMessage());
    if (line.reportsLoss()) {
      acknowledgeLoss();
    }
  }

  private void acknowledgeLoss() {
    var refused = inFlight.stream().filter(Line::reportsLoss).toList();
    sender.acknowledgeLoss();
    refused.forEach(line -> line.reply = start(line.request));
  }
}
