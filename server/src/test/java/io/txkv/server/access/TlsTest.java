package io.txkv.server.access;

import static io.txkv.server.testing.Requests.batch;
import static io.txkv.server.testing.Requests.get;
import static io.txkv.server.testing.Requests.hello;
import static io.txkv.server.testing.Requests.putZeros;
import static io.txkv.server.testing.Requests.sync;
import static io.txkv.server.testing.Requests.waitFor;
import static io.txkv.server.testing.Wire.first;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.client.ClientOptions;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.server.TxkvServer;
import io.txkv.server.testing.Fixture;
import io.txkv.server.testing.RespWire;
import io.txkv.server.testing.Wire;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import javax.net.ssl.HttpsURLConnection;
import javax.net.ssl.SSLContext;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TlsTest {
  @TempDir static Path folder;
  private static Fixture fixture;

  @BeforeAll
  static void start() throws Exception {
    for (String name : List.of("server", "client", "stranger")) {
      openssl(
          "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=NAME"
              + " -addext subjectAltName=DNS:localhost -keyout NAME.key -out NAME.crt",
          name);
    }
    Map<String, String> settings = new HashMap<>(tls("server.crt", "server.key"));
    settings.put("tls_client_ca", folder.resolve("client.crt").toString());
    settings.put("metrics_port", "0");
    settings.put("redis_port", "0");
    fixture = new Fixture(folder.resolve("data"), settings);
  }

  @AfterAll
  static void stop() {
    fixture.close();
  }

  @Test
  void aCertifiedClientExchangesFramesOfAnySize() throws IOException {
    try (Wire wire = open(contextOf("client")).greet("")) {
      wire.commit(putZeros("m", "big", 3 << 20));
      long id = wire.send(batch(get("m", "big")), batch(get("m", "big")), sync());
      assertThat(first(wire.read(id)).getValue().size()).isEqualTo(3 << 20);
      assertThat(first(wire.read(id + 1)).getValue().size()).isEqualTo(3 << 20);
      assertThat(wire.read(id + 2).hasFailure()).isFalse();
    }
  }

  @Test
  void aClientThatHalfClosesGetsItsSyncedReply() throws IOException {
    fixture.backend.durability = new CompletableFuture<>();
    try (Wire wire = open(contextOf("client")).greet("")) {
      long id = wire.send(sync(), batch(waitFor("q")));
      wire.endOutput();
      assertThat(wire.read(id + 1).hasFailure()).isTrue(); // So the server has seen the end.
      fixture.backend.durability.complete(null);
      assertThat(wire.read(id).hasFailure()).isFalse();
      wire.expectEnd();
    } finally {
      fixture.backend.durability.complete(null);
    }
  }

  @Test
  void aClientWithNoCertificateAnUnknownOneOrNoTlsIsTurnedAway() throws IOException {
    SSLContext anonymous = io.txkv.client.Tls.fromPem(folder.resolve("server.crt"));
    for (Wire wire : List.of(open(anonymous), open(contextOf("stranger")), fixture.open())) {
      try (wire) {
        assertThatThrownBy(() -> wire.call(hello(""))).isInstanceOf(UncheckedIOException.class);
      }
    }
  }

  @Test
  void theJavaClientAcceptsTheServerOnlyUnderItsCertifiedName() throws IOException {
    SSLContext context = contextOf("client");
    Consumer<String> sync =
        host -> {
          ClientOptions options = ClientOptions.of(host + ":" + fixture.server.port()).tls(context);
          try (TxkvClient client = TxkvClient.connect(options)) {
            client.sync();
          }
        };
    sync.accept("localhost");
    assertThatThrownBy(() -> sync.accept("127.0.0.1")).isInstanceOf(TxkvException.class);
  }

  @Test
  void theRedisPortSpeaksTheSameTls() throws IOException {
    int port = fixture.server.redisPort().getAsInt();
    var sockets = contextOf("client").getSocketFactory();
    try (RespWire secure =
            new RespWire(sockets.createSocket(InetAddress.getLoopbackAddress(), port));
        RespWire plain = new RespWire(port)) {
      assertThat(secure.call("PING")).isEqualTo("+PONG");
      assertThat(plain.send("PING").readToEnd()).doesNotContain("PONG");
    }
  }

  @Test
  void theMetricsPortSpeaksTheSameTls() throws IOException {
    URI uri =
        URI.create("https://localhost:" + fixture.server.metricsPort().getAsInt() + "/metrics");
    HttpsURLConnection https =
        (HttpsURLConnection) uri.toURL().openConnection(java.net.Proxy.NO_PROXY);
    https.setSSLSocketFactory(contextOf("client").getSocketFactory());
    assertThat(https.getResponseCode()).isEqualTo(200);
  }

  @Test
  void filesThatCannotWorkAreRefusedAtStartUp() throws Exception {
    openssl("ec -in NAME.key -out old.key", "server");
    openssl("x509 -in NAME.crt -outform DER -out binary.crt", "server");
    Map.of(
            tls("server.crt", "client.key"), "client.key is not the key of the certificate",
            tls("server.key", "server.key"), "server.key holds no certificate",
            tls("binary.crt", "server.key"), "must be in PEM",
            tls("server.crt", "old.key"), "openssl pkcs8")
        .forEach(
            (settings, message) ->
                assertThatThrownBy(() -> TxkvServer.start(folder.resolve("unused"), settings))
                    .hasMessageContaining(message));
    assertThat(folder.resolve("unused")).doesNotExist();
  }

  @Test
  void aRenewedCertificateIsServedWithoutARestartOrALostConnection() throws IOException {
    install("server");
    try (TxkvServer server =
            TxkvServer.start(folder.resolve("renewing"), tls("live.crt", "live.key"));
        TxkvClient early = trusting("server.crt", server)) {
      install("stranger");
      await().ignoreExceptions().untilAsserted(() -> trusting("stranger.crt", server).close());
      assertThatThrownBy(() -> trusting("server.crt", server)).isInstanceOf(TxkvException.class);
      early.sync();
    }
  }

  private static ConditionFactory await() {
    return Awaitility.await().atMost(Duration.ofSeconds(90));
  }

  private static void install(String name) throws IOException {
    for (String suffix : List.of(".crt", ".key")) {
      Files.write(
          folder.resolve("live" + suffix), Files.readAllBytes(folder.resolve(name + suffix)));
    }
  }

  private static TxkvClient trusting(String authority, TxkvServer server) throws IOException {
    SSLContext context = io.txkv.client.Tls.fromPem(folder.resolve(authority));
    return TxkvClient.connect(ClientOptions.of("localhost:" + server.port()).tls(context));
  }

  private static Map<String, String> tls(String certificate, String key) {
    return Map.of(
        "tls_cert",
        folder.resolve(certificate).toString(),
        "tls_key",
        folder.resolve(key).toString());
  }

  private static SSLContext contextOf(String name) throws IOException {
    return io.txkv.client.Tls.fromPem(
        folder.resolve("server.crt"), folder.resolve(name + ".crt"), folder.resolve(name + ".key"));
  }

  private static Wire open(SSLContext context) throws IOException {
    return new Wire(
        context
            .getSocketFactory()
            .createSocket(InetAddress.getLoopbackAddress(), fixture.server.port()));
  }

  private static void openssl(String arguments, String name) throws Exception {
    Process process =
        new ProcessBuilder(("openssl " + arguments.replace("NAME", name)).split(" "))
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
  }
}
