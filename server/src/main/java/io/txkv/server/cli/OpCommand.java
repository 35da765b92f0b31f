package io.txkv.server.cli;

import io.txkv.client.Batch;
import io.txkv.client.Op;
import io.txkv.client.OpResult;
import io.txkv.client.TxkvClient;
import io.txkv.server.cli.json.JsonOutput;
import io.txkv.server.cli.json.Replies;
import io.txkv.server.cli.json.Request.ParsedOp;
import io.txkv.server.text.Escapes;
import io.txkv.store.Limits;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;

/** A command that is a transaction of one operation. */
abstract class OpCommand extends ClientCommand {
  @Option(names = "--json", description = "Print the result as exec would.")
  boolean json;

  final OpResult read(Op.Kind kind, Op op) throws IOException {
    WriteOptions plain = new WriteOptions();
    plain.noSync = true;
    return commit(kind, op, plain);
  }

  /** Commits {@code op}, and prints its result if that was asked for as JSON. */
  final OpResult commit(Op.Kind kind, Op op, WriteOptions options) throws IOException {
    if ("".equals(options.idempotencyKey)) {
      throw wrongUsage("--idempotency-key cannot be empty");
    }
    OpResult result;
    try (TxkvClient client = connect()) {
      Batch batch = client.batch();
      batch.op(op);
      if (options.idempotencyKey != null) {
        batch.withIdempotencyKey(options.idempotencyKey);
      }
      result = (options.noSync ? batch : batch.withSync()).commit().results().get(0);
    }
    if (json) {
      JsonOutput out = new JsonOutput(console().out());
      Replies.result(out, new ParsedOp(kind, op, false), result);
      out.flush();
    }
    return result;
  }

  /** Prints a result's value: escaped on a terminal, and otherwise its bytes and nothing more. */
  final int printValue(OpResult result, String ifNone) throws IOException {
    byte[] value = result.value().orElseThrow(() -> new Failure(ifNone));
    if (json) {
      return ExitCode.OK;
    } else if (console().outIsTerminal()) {
      console().println(Escapes.bytes(value));
    } else {
      console().out().write(value);
    }
    return ExitCode.OK;
  }

  /** Ends a command whose answer is one line, which {@link #commit} has printed if it is JSON. */
  final int printUnlessJson(Object answer) throws IOException {
    if (!json) {
      console().println(answer.toString());
    }
    return ExitCode.OK;
  }

  /** Ends a write that is done even if it had nothing to change. */
  final int noteUnlessApplied(OpResult result, String note) {
    if (!result.applied() && !json) {
      console().tell(note);
    }
    return ExitCode.OK;
  }

  /** Returns the value that is given either as an argument or as a file. */
  final byte[] value(@Nullable String argument, Encoding encoding, @Nullable Path file)
      throws IOException {
    if (argument != null && file == null) {
      return encoding.bytes(argument);
    } else if (argument != null || file == null) {
      throw wrongUsage("give either VALUE or --file");
    }
    Input input = new Input(file);
    try (InputStream in = input.open(console())) {
      byte[] value = in.readNBytes(Limits.VALUE_BYTES + 1);
      if (value.length > Limits.VALUE_BYTES) {
        throw new Failure(
            "TOO_LARGE: " + input + " is longer than " + Limits.VALUE_BYTES + " bytes");
      }
      return value;
    }
  }
}
