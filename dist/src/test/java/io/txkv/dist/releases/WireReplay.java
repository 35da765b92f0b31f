package io.txkv.dist.releases;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Message;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;

/**
 * Sends the requests of a transcript, and checks that a client of that release would read the
 * replies as it read the recorded ones. In a transcript {@code >} starts a request and {@code <} a
 * reply, both in hex; other lines are comments.
 */
final class WireReplay {
  /** Whether versions, leases and the like must be the very ones that were recorded. */
  enum Opaque {
    SAME,
    MAY_DIFFER
  }

  private record Token(FieldDescriptor field, Object value) {}

  private static final Map<String, String> KIND_BY_OPAQUE_FIELD =
      Map.of(
          "version",
          "version",
          "lease",
          "lease",
          "cursor",
          "cursor",
          "fingerprint",
          "fingerprint",
          "expect",
          "fingerprint",
          "token",
          "watch",
          "after_token",
          "watch",
          "snapshot_end",
          "watch");

  /** What differs from run to run, or is promised only to be there. */
  private static final Set<String> VARYING_FIELDS =
      Set.of("receipt", "message", "server_version", "estimated_bytes", "idempotency_retention_ms");

  private final Schema schema;
  private final Opaque opaque;
  private final Map<String, Tokens> tokensByKind = new HashMap<>();

  private WireReplay(Schema schema, Opaque opaque) {
    this.schema = schema;
    this.opaque = opaque;
  }

  static void check(Release release, String transcript, int port, Opaque opaque)
      throws IOException {
    WireReplay replay = new WireReplay(release.schema(), opaque);
    List<String> lines = Files.readAllLines(release.file(transcript));
    assertThat(lines).anyMatch(line -> line.startsWith("<"));
    try (Frames frames = new Frames(replay.schema, port)) {
      for (int i = 0; i < lines.size(); i++) {
        String line = lines.get(i);
        if (line.startsWith(">")) {
          frames.send(replay.withTodaysTokens(HexFormat.of().parseHex(line.substring(2))));
        } else if (line.startsWith("<")) {
          Message recorded = replay.schema.reply(HexFormat.of().parseHex(line.substring(2)));
          Message actual = replay.schema.reply(frames.receive((Long) Schema.field(recorded, "id")));
          replay.compare(recorded, actual, transcript + ":" + (i + 1));
        }
      }
    }
  }

  private byte[] withTodaysTokens(byte[] request) throws IOException {
    Message recorded = schema.request(request);
    Message changed =
        rewrite(
            recorded, (field, value) -> isOpaque(field) ? tokensOf(field).actual(value) : value);
    return changed.equals(recorded) ? request : changed.toByteArray();
  }

  private void compare(Message recorded, Message actual, String where) {
    List<Token> recordedTokens = new ArrayList<>();
    List<Token> actualTokens = new ArrayList<>();
    assertThat(steady(actual, actualTokens).toString())
        .as("%s, answered by %s", where, actual)
        .isEqualTo(steady(recorded, recordedTokens).toString());
    for (int i = 0; i < recordedTokens.size(); i++) {
      Token token = recordedTokens.get(i);
      tokensOf(token.field).pair(token.value, actualTokens.get(i).value);
    }
  }

  /** Blanks what may differ, and moves the opaque values to {@code found}. */
  private Message steady(Message reply, List<Token> found) {
    return rewrite(
        reply,
        (field, value) -> {
          if (isOpaque(field) && opaque == Opaque.MAY_DIFFER) {
            found.add(new Token(field, value));
            return value instanceof Long ? (Object) 1L : ByteString.copyFromUtf8("_");
          } else if (field.getContainingType().getName().equals("Status")) {
            return field.getName().equals("structures") ? value : null;
          } else if (VARYING_FIELDS.contains(field.getName())) {
            return value instanceof Message message
                ? message.getDefaultInstanceForType()
                : field.getDefaultValue();
          }
          return value;
        });
  }

  private Tokens tokensOf(FieldDescriptor field) {
    return tokensByKind.computeIfAbsent(
        KIND_BY_OPAQUE_FIELD.get(field.getName()), kind -> new Tokens());
  }

  private static boolean isOpaque(FieldDescriptor field) {
    return KIND_BY_OPAQUE_FIELD.containsKey(field.getName())
        && (field.getType() == FieldDescriptor.Type.FIXED64
            || field.getType() == FieldDescriptor.Type.BYTES);
  }

  /** Maps every value, innermost first, and drops null ones and fields added since the release. */
  static Message rewrite(Message message, BiFunction<FieldDescriptor, Object, Object> change) {
    Message.Builder result = message.newBuilderForType();
    message
        .getAllFields()
        .forEach(
            (field, values) -> {
              for (Object value : field.isRepeated() ? (List<?>) values : List.of(values)) {
                Object changed =
                    change.apply(
                        field, value instanceof Message inner ? rewrite(inner, change) : value);
                if (changed != null && field.isRepeated()) {
                  result.addRepeatedField(field, changed);
                } else if (changed != null) {
                  result.setField(field, changed);
                }
              }
            });
    return result.build();
  }
}
