package io.txkv.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class HostNameTest {
  /** Runs in a JVM of its own, since only a starting JVM can be given a hosts file. */
  static final class Program {
    private Program() {}

    public static void main(String[] args) {
      TxkvClient.connect(ClientOptions.of(args[0])).close();
    }
  }

  @Test
  void everyAddressOfAHostNameIsTried(@TempDir Path folder) throws Exception {
    Path hosts =
        Files.writeString(
            folder.resolve("hosts"), "127.0.0.2 db.test\n127.0.0.3 db.test\n127.0.0.1 db.test\n");
    try (ScriptedServer server = new ScriptedServer()) {
      Process program =
          new ProcessBuilder(
                  Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                  "-Djdk.net.hosts.file=" + hosts,
                  "-cp",
                  System.getProperty("java.class.path"),
                  Program.class.getName(),
                  "db.test:" + Address.parse(server.address()).port())
              .redirectErrorStream(true)
              .start();
      String output = new String(program.getInputStream().readAllBytes(), UTF_8);

      assertThat(program.waitFor()).as(output).isZero();
    }
  }
}
