package io.txkv.examples;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.TxkvClient;
import io.txkv.proto.Frames;
import io.txkv.proto.Reply;
import io.txkv.testkit.TxkvExtension;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Holds the code in the manual's pages on the client and the protocol to what really happens. */
@Timeout(180)
class ManualTest {
  private static final String PROGRAM =
      """
      import io.txkv.client.*;
      import java.time.*;
      import java.util.*;
      import java.util.concurrent.*;

      public class Manual implements java.util.function.Consumer<TxkvClient> {
        public void accept(TxkvClient db) {
          KvMap<String, Long> accounts = db.map("accounts", Codec.UTF8, Codec.DECIMAL);
          KvQueue<String> audit = db.queue("audit", Codec.UTF8);
          BLOCKS
        }
      }
      """;

  @RegisterExtension static final TxkvExtension TXKV = new TxkvExtension();

  private static List<String> find(String regex, String text) {
    return Pattern.compile(regex).matcher(text).results().map(match -> match.group(1)).toList();
  }

  private static List<String> javaBlocks(boolean classes) throws IOException {
    String page =
        Files.readString(Programs.ROOT.resolve("docs/client.md"))
            + Files.readString(Programs.ROOT.resolve("README.md"));
    return find("(?s)```java\n(.*?)```", page).stream()
        .filter(block -> block.startsWith("class ") == classes)
        .toList();
  }

  @Test
  void theClientPagesCodePrintsWhatItsCommentsSay(@TempDir Path folder) throws Exception {
    String blocks =
        javaBlocks(false).stream()
            .map(block -> "{\n" + block + "}\n")
            .collect(Collectors.joining());
    Path source = folder.resolve("Manual.java");
    Files.writeString(source, PROGRAM.replace("BLOCKS", blocks.replace("7411", "" + TXKV.port())));
    var errors = new ByteArrayOutputStream();
    int status =
        ToolProvider.getSystemJavaCompiler()
            .run(null, null, errors, "-proc:none", source.toString());
    assertThat(status).as(errors.toString(UTF_8)).isZero();

    try (var loader =
        new URLClassLoader(new URL[] {folder.toUri().toURL()}, getClass().getClassLoader())) {
      @SuppressWarnings("unchecked")
      var manual = (Consumer<TxkvClient>) loader.loadClass("Manual").getConstructor().newInstance();

      assertThat(Programs.outputOf(() -> manual.accept(TXKV.client())))
          .isNotEmpty()
          .isEqualTo(find("// prints (.*)", blocks));
    }
  }

  @Test
  void theClientPagesTestIsOneThatRuns() throws IOException {
    Path test = Programs.ROOT.resolve("examples/src/test/java/io/txkv/examples/StockTest.java");

    assertThat(javaBlocks(true)).singleElement().matches(Files.readString(test)::endsWith);
  }

  @Test
  void theProtocolPagesFirstFrameIsWelcomed() throws IOException {
    String page = Files.readString(Programs.ROOT.resolve("docs/protocol.md"));
    String hex = find("```\n([0-9a-f ]+)\n```", page).get(0).replace(" ", "");

    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), TXKV.port())) {
      socket.getOutputStream().write(HexFormat.of().parseHex(hex));
      Reply reply = Reply.parseFrom(Frames.read(socket.getInputStream(), 1 << 16));

      assertThat(reply.getId()).isEqualTo(1);
      assertThat(reply.getWelcome().getLimits().getMaxOps()).isEqualTo(100_000);
    }
  }
}
