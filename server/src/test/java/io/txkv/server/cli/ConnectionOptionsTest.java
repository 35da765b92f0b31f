package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ConnectionOptionsTest {
  @TempDir Path directory;

  @Test
  void aTokenComesFromAFileOrAVariableAndIsNeverPrinted() throws IOException {
    List<String> issued = Cli.WITHOUT_SERVER.ok("token", "reader", "--right", "read").lines();
    String token = issued.get(0);
    Path file = Files.writeString(directory.resolve("token"), token + " \r\n\r\n", UTF_16);
    Path both = Files.write(directory.resolve("both"), issued);
    try (CliServer server =
        new CliServer(directory.resolve("data"), Map.of("tokens", issued.get(1)))) {
      Cli cli = server.cli();
      cli.run("scan", "m").failedWith(1, "UNAUTHORIZED");
      assertThat(cli.exec(ExecTest.SYNC).out()).contains("\"error\":\"UNAUTHORIZED\"");
      cli.with("TXKV_TOKEN", token).ok("scan", "m");
      cli.with("TXKV_TOKEN_FILE", file).ok("scan", "m");
      cli.with("TXKV_TOKEN", "stale").ok("scan", "m", "--token-file", file);
      cli.run("put", "m", "k", "v", "--token-file", file).failedWith(1, "UNAUTHORIZED");
      assertThat(cli.run("sync", "--token-file", both).failedWith(1, "one line").err())
          .doesNotContain(token);
    }
  }

  @Test
  void tlsTakesAnAuthorityAndAClientCertificate() throws Exception {
    Path certificate = directory.resolve("cert.pem");
    Path key = directory.resolve("key.pem");
    String openssl =
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
            + " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem";
    Process process = new ProcessBuilder(openssl.split(" ")).directory(directory.toFile()).start();
    assertThat(process.waitFor()).isZero();
    Map<String, String> settings =
        Map.of(
            "tls_cert", "" + certificate, "tls_key", "" + key, "tls_client_ca", "" + certificate);
    try (CliServer server = new CliServer(directory.resolve("data"), settings)) {
      Cli cli = server.cli();
      cli.ok("sync", "--ca-cert", certificate, "--client-cert", certificate, "--client-key", key);
      Cli certified = cli.with("TXKV_CLIENT_CERT", certificate).with("TXKV_CLIENT_KEY", key);
      certified.with("TXKV_CA_CERT", certificate).ok("sync");
      certified.run("sync").failedWith(1, "no trusted authority");
      cli.run("sync", "--ca-cert", certificate).failedWith(1, "cannot connect");
      cli.run("sync").failedWith(1, "cannot connect");
      cli.run("sync", "--ca-cert", key).failedWith(1, "key.pem");
      cli.with("TXKV_TLS", "yes").run("sync").failedWith(2, "true or false");
    }
  }
}
