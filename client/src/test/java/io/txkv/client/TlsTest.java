package io.txkv.client;

import static io.txkv.client.ScriptedServer.codeOf;
import static io.txkv.client.ScriptedServer.ok;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLHandshakeException;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class TlsTest {
  @TempDir static Path files;

  @BeforeAll
  static void makeCertificates() throws Exception {
    for (String name : List.of("server", "client")) {
      String command =
          "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
              + " -subj /CN=NAME -addext subjectAltName=DNS:localhost -keyout NAME.key -out NAME.pem";
      Process openssl =
          new ProcessBuilder(command.replace("NAME", name).split(" ", -1))
              .directory(files.toFile())
              .redirectErrorStream(true)
              .start();
      String output = new String(openssl.getInputStream().readAllBytes(), UTF_8);
      assertThat(openssl.waitFor()).as(output).isZero();
    }
  }

  private static SSLContext context(String trusted, String own) throws IOException {
    return Tls.fromPem(
        files.resolve(trusted + ".pem"), files.resolve(own + ".pem"), files.resolve(own + ".key"));
  }

  private static ScriptedServer server() throws IOException {
    return ScriptedServer.withMutualTls(context("client", "server"));
  }

  private static ClientOptions at(String host, ScriptedServer server) {
    return ClientOptions.of(host + ":" + server.port());
  }

  @Test
  void aClientPresentsItsCertificateAndToken() throws Exception {
    try (ScriptedServer server = server()) {
      server.requiredToken = "secret";
      ClientOptions options = at("localhost", server).tls(context("server", "client"));
      assertThat(codeOf(() -> TxkvClient.connect(options))).isEqualTo(ErrorCode.UNAUTHORIZED);

      try (TxkvClient db = TxkvClient.connect(options.token("secret"))) {
        var sync = db.syncAsync();
        server.nextPeer().answer(ok(3, 4));
        assertThat(sync.join()).isEqualTo(new Receipt(3, 4));
      }
    }
  }

  @Test
  void aTrustedCertificateForAnotherHostIsRefused() throws IOException {
    try (ScriptedServer server = server()) {
      ClientOptions options = at("127.0.0.1", server).tls(context("server", "client"));

      assertThatThrownBy(() -> TxkvClient.connect(options))
          .hasCauseInstanceOf(SSLHandshakeException.class)
          .hasMessageContaining("No subject alternative names matching");
    }
  }

  @Test
  void anUntrustedCertificateIsRefused() throws IOException {
    try (ScriptedServer server = server()) {
      ClientOptions options = at("localhost", server).tls(context("client", "client"));

      assertThatThrownBy(() -> TxkvClient.connect(options))
          .hasCauseInstanceOf(SSLHandshakeException.class);
    }
  }

  @Test
  void aClientWithoutTlsIsToldWhatMayBeWrong() throws IOException {
    try (ScriptedServer server = server()) {
      assertThatThrownBy(() -> TxkvClient.connect(at("localhost", server)))
          .hasMessageContaining("does it want TLS?");
    }
  }

  @Test
  void theWrongKindOfFileIsNamed() {
    Path certificate = files.resolve("client.pem");
    Path key = files.resolve("client.key");

    assertThatThrownBy(() -> Tls.fromPem(key)).hasMessage(key + " holds no PEM certificate");
    assertThatThrownBy(() -> Tls.fromPem(null, certificate, certificate))
        .hasMessageStartingWith(certificate + " holds no unencrypted PKCS #8 key");
  }
}
