package io.txkv.dist.releases;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.DescriptorProtos.FieldDescriptorProto;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.EnumDescriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import io.txkv.proto.TxkvProto;
import io.txkv.testkit.TxkvExtension;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Asks an empty server what each release was asked, and expects the answers that it gave. */
@Timeout(300)
class RepliesTest {
  @RegisterExtension final TxkvExtension txkv = new TxkvExtension();

  @ParameterizedTest
  @MethodSource(Release.EACH)
  void requestsGetTheRecordedReplies(Release release) throws IOException {
    WireReplay.check(release, "wire.txt", txkv.port(), WireReplay.Opaque.MAY_DIFFER);
  }

  @ParameterizedTest
  @MethodSource(Release.EACH)
  void execPrintsTheRecordedLines(Release release) throws Exception {
    List<String> lines = Files.readAllLines(release.file("exec.txt"));
    assertThat(lines).isNotEmpty();
    Tokens tokens = new Tokens();
    try (Exec exec = new Exec(Txkv.TODAY, txkv.address())) {
      for (int i = 0; i < lines.size(); i += 2) {
        String request = lines.get(i).substring(2);
        String recorded = lines.get(i + 1).substring(2);
        String actual =
            exec.ask(
                Exec.TOKEN
                    .matcher(request)
                    .replaceAll(it -> withToken(it, tokens.actual(it.group(2)))));
        assertThat(steady(actual)).as(request).isEqualTo(steady(recorded));
        Matcher actualTokens = Exec.TOKEN.matcher(actual);
        for (Matcher each = Exec.TOKEN.matcher(recorded); each.find() && actualTokens.find(); ) {
          tokens.pair(each.group(2), actualTokens.group(2));
        }
      }
      assertThat(exec.finish()).as("the exit status after lines that failed").isEqualTo(1);
    }
  }

  @ParameterizedTest
  @MethodSource(Release.EACH)
  void everyFieldAndConstantKeepsItsNameNumberAndType(Release release) throws IOException {
    assertThat(declarations(TxkvProto.getDescriptor()))
        .containsAll(declarations(release.schema().file()));
  }

  private static String withToken(MatchResult field, Object token) {
    return Matcher.quoteReplacement("\"" + field.group(1) + "\":\"" + token + "\"");
  }

  private static String steady(String reply) {
    return Exec.TOKEN
        .matcher(reply)
        .replaceAll(it -> withToken(it, "_"))
        .replaceAll("\"epoch\":\\d+", "\"epoch\":_")
        .replaceAll("\"message\":\"(\\\\.|[^\"])+\"", "\"message\":_");
  }

  private static List<String> declarations(FileDescriptor file) {
    List<String> all = new ArrayList<>();
    for (Descriptor message : file.getMessageTypes()) {
      for (FieldDescriptorProto field : message.toProto().getFieldList()) {
        all.add(message.getFullName() + " " + field.toBuilder().clearOneofIndex().clearJsonName());
      }
    }
    for (EnumDescriptor constants : file.getEnumTypes()) {
      constants.getValues().forEach(it -> all.add(it.getFullName() + " = " + it.getNumber()));
    }
    return all;
  }
}
