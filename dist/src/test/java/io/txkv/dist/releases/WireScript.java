package io.txkv.dist.releases;

import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import com.google.protobuf.TextFormat;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Runs scripts against one store, and returns their transcripts for {@link WireReplay}. A script's
 * lines are:
 *
 * <ul>
 *   <li>a request in protobuf's text format, after which one reply is read. {@code $version},
 *       {@code $lease} and so on stand for the last such value in a reply, and {@code $large} for a
 *       value that is stored in parts;
 *   <li>{@code send REQUEST}, which reads no reply, and {@code read ID}, which reads one;
 *   <li>{@code repeat}, which sends again every keyed batch so far.
 * </ul>
 */
final class WireScript {
  private static final Pattern VARIABLE = Pattern.compile("\\$(\\w+)");
  private static final TextFormat.Printer PRINTER = TextFormat.printer().emittingSingleLine(true);

  private final Schema schema;
  private final Map<String, String> variables = new HashMap<>();
  private final List<Message> keyed = new ArrayList<>();
  private final List<String> transcript = new ArrayList<>();
  private long nextId = 1;

  WireScript(Schema schema) {
    this.schema = schema;
    variables.put("large", '"' + "in parts ".repeat(8_000) + '"');
    variables.putAll(Map.of("run", "0", "epoch", "0")); // A cluster gives no receipts.
  }

  /** Returns a script that goes on from here, for a copy of the store. */
  WireScript copy() {
    WireScript copy = new WireScript(schema);
    copy.variables.putAll(variables);
    copy.keyed.addAll(keyed);
    copy.nextId = nextId;
    return copy;
  }

  List<String> run(String script, int port) throws IOException {
    transcript.clear();
    try (Frames frames = new Frames(schema, port)) {
      Map<String, String> beforeHello = Map.copyOf(variables);
      read(frames, send(frames, parse("hello { protocol_version: 1 }")));
      variables.putAll(beforeHello);
      for (String line : Files.readAllLines(Release.ROOT.resolve("scripts").resolve(script))) {
        if (line.startsWith("send ")) {
          send(frames, parse(line.substring("send ".length())));
        } else if (line.startsWith("read ")) {
          read(frames, Long.parseLong(line.substring("read ".length())));
        } else if (line.equals("repeat")) {
          for (Message request : keyed) {
            Message result = (Message) Schema.field(read(frames, send(frames, request)), "batch");
            if (!(Boolean) Schema.field(result, "replayed")) {
              throw new IOException("not replayed: " + request);
            }
          }
        } else if (!line.isBlank() && !line.startsWith("#")) {
          Message request = parse(line);
          read(frames, send(frames, request));
          if (line.contains("idempotency_key")) {
            keyed.add(request);
          }
        }
      }
    }
    return List.copyOf(transcript);
  }

  private Message parse(String line) throws IOException {
    String text =
        VARIABLE
            .matcher(line)
            .replaceAll(
                it ->
                    Matcher.quoteReplacement(
                        Objects.requireNonNull(variables.get(it.group(1)), line)));
    return schema.request(text.startsWith("id:") ? text : "id: " + nextId++ + " " + text);
  }

  private long send(Frames frames, Message request) throws IOException {
    frames.send(request.toByteArray());
    transcript.add("\n# " + PRINTER.printToString(request).strip());
    transcript.add("> " + HexFormat.of().formatHex(request.toByteArray()));
    return (Long) Schema.field(request, "id");
  }

  private Message read(Frames frames, long id) throws IOException {
    byte[] bytes = frames.receive(id);
    Message reply = schema.reply(bytes);
    transcript.add("# " + PRINTER.printToString(reply).strip());
    transcript.add("< " + HexFormat.of().formatHex(bytes));
    return WireReplay.rewrite(
        reply,
        (field, value) -> {
          if (value instanceof Long number) {
            variables.put(field.getName(), Long.toUnsignedString(number));
          } else if (value instanceof ByteString token) {
            variables.put(field.getName(), '"' + TextFormat.escapeBytes(token) + '"');
          }
          return value;
        });
  }
}
