package io.txkv.dist;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.server.TxkvServer;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The jars that go into users' programs. {@code make torture} also builds such a program. */
class LibraryJarsIT {
  @ParameterizedTest
  @CsvSource({
    "client, io/txkv/shaded/protobuf/CodedInputStream.class",
    "testkit, io/txkv/testkit/server/classpath"
  })
  void aJarHoldsNothingUnderAnotherLibrarysName(String module, String bundled) throws IOException {
    try (ZipFile jar = new ZipFile(jarOf(module).toFile())) {
      assertThat(jar.stream().filter(entry -> !entry.isDirectory()).map(ZipEntry::getName))
          .contains(bundled)
          .allMatch(name -> name.matches("io/txkv/(client|testkit|shaded)/.*|META-INF/[^/]*"));
    }
  }

  @Test
  void theClientWorksWithNoOtherJar(@TempDir Path data) throws Exception {
    URL[] alone = {jarOf("client").toUri().toURL()};
    try (TxkvServer server = TxkvServer.start(data);
        URLClassLoader loader = new URLClassLoader(alone, ClassLoader.getPlatformClassLoader())) {
      Class<?> type = loader.loadClass("io.txkv.client.TxkvClient");
      try (AutoCloseable client =
          (AutoCloseable)
              type.getMethod("connect", String.class, int.class)
                  .invoke(null, "127.0.0.1", server.port())) {
        assertThat(type.getMethod("status").invoke(client)).asString().contains("connections: 1");
      }
    }
  }

  private static Path jarOf(String module) {
    return Path.of(System.getProperty("txkv.root"), module, "target", "txkv-" + module + ".jar");
  }
}
