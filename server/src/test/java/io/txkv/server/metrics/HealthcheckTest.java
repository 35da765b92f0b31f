package io.txkv.server.metrics;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.txkv.server.TxkvServer;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Runs the image's health check against a server in this process. */
@EnabledOnOs(OS.LINUX)
class HealthcheckTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({"127.0.0.1, false", "127.0.0.2, false", "127.0.0.2, true", "::1, false", "::1, true"})
  void itFindsTheServerOnTheAddressThatItIsBoundTo(String bind, boolean tls) throws Exception {
    assumeTrue(
        !bind.equals("::1")
            || NetworkInterface.getByInetAddress(InetAddress.getAllByName(bind)[0]) != null,
        "this machine has no IPv6");
    Map<String, String> settings = new HashMap<>(Map.of("bind", bind, "metrics_port", "0"));
    if (tls) {
      String openssl =
          "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
              + " -keyout key -out cert";
      assertThat(statusOf(new ProcessBuilder(openssl.split(" ")))).isZero();
      settings.put("tls_cert", folder.resolve("cert").toString());
      settings.put("tls_key", folder.resolve("key").toString());
    }
    ProcessBuilder check =
        new ProcessBuilder(System.getProperty("txkv.root") + "/docker/healthcheck");
    try (TxkvServer server = TxkvServer.start(folder.resolve("data"), settings)) {
      check.environment().put("TXKV_METRICS_PORT", "" + server.metricsPort().getAsInt());
      assertThat(statusOf(check)).isZero();
    }
    assertThat(statusOf(check)).isNotZero();
  }

  private int statusOf(ProcessBuilder command) throws Exception {
    return command.directory(folder.toFile()).start().waitFor();
  }
}
