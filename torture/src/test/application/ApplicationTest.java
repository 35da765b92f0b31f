import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.google.protobuf.Timestamp;
import io.netty.channel.epoll.Epoll;
import io.netty.util.Version;
import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.TxkvException;
import io.txkv.client.Watch;
import io.txkv.testkit.TxkvExtension;
import java.io.File;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ApplicationTest {
  @RegisterExtension final TxkvExtension txkv = new TxkvExtension(Map.of("metrics_port", "0"));

  @Test
  void theApplicationsProtobufAndNettyWorkBesideTxkv() throws Exception {
    boolean epoll = Epoll.isAvailable(); // Loads the native library, as the server has its own.
    KvMap<String, byte[]> times = txkv.client().map("times", Codec.UTF8, Codec.BYTES);
    Timestamp noon = Timestamp.newBuilder().setSeconds(43_200).build();
    times.put("noon", noon.toByteArray());
    txkv.restart();

    assertEquals(noon, Timestamp.parseFrom(times.get("noon").orElseThrow()));
    assertEquals(1, txkv.client().status().structures().size());
    assertThrows(TxkvException.class, () -> times.add("noon", 1));
    try (Watch<String, byte[]> watch = times.watch(Watch.Start.snapshot())) {
      Map<String, byte[]> copy = new HashMap<>();
      while (copy.isEmpty()) {
        watch.next().applyTo(copy);
      }
    }
    assertTrue(Version.identify().get("netty-common").artifactVersion().startsWith("4.1."));
    assertTrue(epoll || !System.getProperty("os.arch").equals("amd64"));
  }

  @Test
  void txkvBringsOnlyItsOwnJarsAndAnnotations() {
    String own =
        "(netty-.*-4\\.1|protobuf-java-%s|slf4j-.*-1\\.7|asm-5|junit-|opentest4j|apiguardian).*";
    List<String> brought =
        Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
            .filter(entry -> entry.endsWith(".jar"))
            .map(entry -> Path.of(entry).getFileName().toString())
            .filter(jar -> !jar.matches(own.formatted(System.getProperty("protobuf.version"))))
            .map(jar -> jar.replaceFirst("-\\d.*", ""))
            .sorted()
            .toList();

    assertEquals(List.of("jspecify", "txkv-client", "txkv-testkit"), brought);
  }
}
