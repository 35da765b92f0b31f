package io.txkv.server.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ServerConfigTest {
  private static final Path ROOT = Path.of(System.getProperty("txkv.root"));

  @TempDir Path folder;

  @Test
  void theShippedFileHoldsTheDefaultsAndItAndTheManualNameEverySetting() throws IOException {
    Path shipped = ROOT.resolve("config/txkv.toml");
    assertThat(ServerConfig.of(new Settings().withFile(shipped))).isEqualTo(of(Map.of()));
    for (Setting setting : Setting.values()) {
      assertThat(Files.readString(shipped)).containsPattern("(?m)^(# )?" + setting.key() + " = ");
      assertThat(Files.readString(ROOT.resolve("docs/configuration.md")))
          .contains("| `" + setting.key() + "` |");
    }
  }

  @Test
  void flagsOverrideVariablesWhichOverrideTheFile() throws IOException {
    Settings settings =
        file("port = 1\nthreads = 1\nmax-connections = 1".getBytes(UTF_8))
            .withEnvironment(
                Map.of("TXKV_PORT", "2", "TXKV_THREADS", "2", "TXKV_MAX_CONNECTIONS", ""))
            .withFlag(Setting.PORT, "3");
    ServerConfig.Network network = ServerConfig.of(settings).network();
    assertThat(List.of(network.maxConnections(), network.threads(), network.port()))
        .containsExactly(1, 2, 3);
  }

  @ParameterizedTest
  @CsvSource({
    "256MiB, 268435456",
    "1.5 GiB, 1610612736",
    "1g, 1073741824",
    "1Gi, 1073741824",
    "1GB, 1000000000",
    "300000000, 300000000"
  })
  void sizesAreReadAsPeopleWriteThem(String text, long bytes) {
    assertThat(of(Map.of("max_size", text)).storage().maxSizeBytes()).isEqualTo(bytes);
  }

  @ParameterizedTest
  @CsvSource({"50ms, 50", "1.5 s, 1500", "10min, 600000", "1h30m, 5400000", "2 Seconds, 2000"})
  void timesAreReadAsPeopleWriteThem(String text, long millis) {
    assertThat(of(Map.of("epoch_length", text)).storage().epochLength().toMillis())
        .isEqualTo(millis);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          max_size = "255MiB"    | txkv.toml:2: max_size must be 256MiB or more, not '255MiB'
          max_size = "1,5GiB"    | must be a size such as
          max_size = "99999999T" | a size that a disk can have
          max_size = 10GiB       | txkv.toml:2:
          epoch_length = 50      | must be a time with its unit
          epoch_length = "0ms"   | must be from 1ms to 1d
          port = 65536           | a whole number from 0 to 65535
          port = [1]             | must be one string, number or boolean
          medium = "ssd"         | one of auto, dax, file, portable
          insecure = "maybe"     | true or false
          data = "C:\\txkv\\new" | backslashes start escapes such as \\t and \\n; use single quotes
          data = "C:\\data"      | backslashes start escapes; use single quotes
          data = 'C:\\txkv\\new' | without a drive or backslashes
          data = "C:/txkv"       | without a drive or backslashes
          data = "$HOME/txkv"    | without variables
          data = "%APPDATA%/x"   | without variables
          data = "~ann/txkv"     | your own home directory
          data = '"/srv/txkv"'   | without quotes
          data = "file:///srv"   | rather than a URL
          data = “txkv”          | use straight quotes
          port =\u00a01         | an invisible character
          data = false           | must be a string
          maxsize = "1GiB"       | txkv.toml:2: unknown key 'maxsize'; did you mean 'max_size'?
          data_directory = "x"   | did you mean 'data'?
          server.port = 1        | did you mean 'port'?
          log-level = "warn"     | log_level is set twice
          tls_cert = "a.pem"     | needs both
          tls_client_ca = "a"    | needs --tls-cert
          """)
  void aMistakeInTheFileIsNamedWithItsLine(String line, String message) {
    byte[] bytes = ("log_level = 'info'\n" + line).getBytes(UTF_8);
    assertThatThrownBy(() -> ServerConfig.of(file(bytes)))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining(message);
  }

  @Test
  void aFileSavedOnWindowsReadsTheSame() throws IOException {
    ServerConfig expected = of(Map.of("tokens", "größe", "port", "1"));
    String text = "\uFEFF# größe\r\n\r\ntokens = \"größe\"\r\nport = 1";
    assertThat(ServerConfig.of(file(text.getBytes(UTF_8)))).isEqualTo(expected);
    assertThat(ServerConfig.of(file(text.getBytes(UTF_16LE)))).isEqualTo(expected);
    assertThatThrownBy(() -> file("port = 1\ntokens = \"größe\"".getBytes(ISO_8859_1)))
        .hasMessageContaining("txkv.toml:2: the line is not valid UTF-8");
  }

  @Test
  void onlyAVariableThatLooksLikeAMistakeIsWarnedOf() {
    Map<String, String> environment = new HashMap<>();
    for (String name :
        "MAXSIZE PORT DATA_PORT SERVICE_HOST SERVER CLIENT_CERT CLIENT_KEY TOKEN TOKEN_FILE TLS CA_CERT JAVA_OPTS CONFIG"
            .split(" ", -1)) {
      environment.put("TXKV_" + name, "1");
    }
    assertThat(StrayVariables.check(environment, new Settings().with(Map.of("tokens", "t"))))
        .containsExactly("TXKV_MAXSIZE is no setting; did you mean TXKV_MAX_SIZE?");
    assertThat(StrayVariables.check(Map.of("TXKV_TOKEN_FILE", "tokens"), new Settings()))
        .singleElement()
        .asString()
        .contains("is for clients");
  }

  @ParameterizedTest
  @CsvSource({
    "TXKV_DATA_DIR, TXKV_DATA",
    "TXKV_DAAT, TXKV_DATA",
    "txkv_data, TXKV_DATA",
    "TXKV_TOKENSFILE, TXKV_TOKENS_FILE",
    "TXKV_TLS_CERT_FILE, TXKV_TLS_CERT",
    "TXKV_TLS_CLIENTCA, TXKV_TLS_CLIENT_CA",
    "TXKV_CONFIG_FILE, TXKV_CONFIG"
  })
  void aMistypedVariableMayNeitherWeakenSecurityNorMoveTheData(String typed, String meant) {
    assertThatThrownBy(() -> StrayVariables.check(Map.of(typed, "x"), new Settings()))
        .hasMessage(typed + " is no setting; did you mean " + meant + "?");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "data",
        "tls_cert",
        "tls_key",
        "tls_client_ca",
        "tokens_file",
        "tokens",
        "node_id",
        "peers",
        "seed",
        "tls_peer_ca"
      })
  void anEmptyValueMayNeitherWeakenSecurityNorMoveTheData(String key) throws IOException {
    Setting setting = Setting.ofKey(key).orElseThrow();
    for (String empty : List.of("", " ")) {
      Map.of(
              setting.flag(),
              file((key + " = 'x'").getBytes(UTF_8)).withFlag(setting, empty),
              setting.variable(),
              new Settings().withEnvironment(Map.of(setting.variable(), empty)),
              "txkv.toml:1: " + key,
              file((key + " = '" + empty + "'").getBytes(UTF_8)))
          .forEach(
              (origin, settings) ->
                  assertThatThrownBy(() -> ServerConfig.of(settings))
                      .hasMessageMatching(".*" + origin + " (is empty|must be a path).*"));
    }
  }

  @Test
  void anEmptyVariableLeavesTheFileInCharge() throws IOException {
    Settings settings =
        file("tokens_file = 't'".getBytes(UTF_8)).withEnvironment(Map.of("TXKV_TOKENS_FILE", " "));
    assertThat(ServerConfig.of(settings).security().tokensFile()).isEqualTo(Path.of("t"));
  }

  @Test
  void everyDefaultInTheManualCanBeWrittenDown() throws IOException {
    Map<String, String> documented = new HashMap<>();
    Pattern.compile("(?m)^\\| `(\\w+)` \\| `?([^`|]+?)`? \\|")
        .matcher(Files.readString(ROOT.resolve("docs/configuration.md")))
        .results()
        .forEach(row -> documented.put(row.group(1), row.group(2)));
    assertThat(documented).hasSize(Setting.values().length).containsEntry("metrics_port", "off");
    assertThat(of(documented)).isEqualTo(of(Map.of()));
  }

  @Test
  void aTildeIsTheHomeDirectory() throws IOException {
    Settings settings =
        file("data = '~/txkv'".getBytes(UTF_8)).withEnvironment(Map.of("HOME", "/home/ann"));
    assertThat(ServerConfig.of(settings).summary())
        .isEqualTo("data directory /home/ann/txkv, TLS off, client certificates off, tokens off");
  }

  @ParameterizedTest
  @CsvSource({
    "'', false",
    "tokens_file, false",
    "tls_cert tls_key, false",
    "tls_cert tls_key tokens_file, true",
    "tls_cert tls_key tokens, true",
    "tls_cert tls_key tls_client_ca, true",
    "insecure, true"
  })
  void anAddressBeyondLoopbackNeedsTlsAndAuthenticationOrInsecure(String keys, boolean allowed) {
    Map<String, String> settings = new HashMap<>(Map.of("bind", "0.0.0.0"));
    Stream.of(keys.split(" "))
        .filter(key -> !key.isEmpty())
        .forEach(key -> settings.put(key, "true"));
    if (allowed) {
      assertThat(of(settings).network().bind().isAnyLocalAddress()).isTrue();
    } else {
      assertThatThrownBy(() -> of(settings)).hasMessageContaining("or pass --insecure");
    }
    assertThat(of(Map.of()).network().bind().isLoopbackAddress()).isTrue();
  }

  private Settings file(byte[] bytes) throws IOException {
    return new Settings().withFile(Files.write(folder.resolve("txkv.toml"), bytes));
  }

  private static ServerConfig of(Map<String, String> settings) {
    return ServerConfig.of(new Settings().with(settings));
  }
}
