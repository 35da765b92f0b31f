package io.txkv.testkit;

import static java.util.Objects.requireNonNull;

import io.txkv.client.ClientOptions;
import io.txkv.client.TxkvClient;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Runs a server in the test's own process, on a free loopback port and in a temporary folder that
 * is deleted afterwards. In an instance field it gives each test an empty store; in a static field
 * the tests of the class share one. The server has its own class loader, so its libraries cannot
 * clash with the application's, and it logs through {@code java.util.logging}.
 *
 * <pre>
 * &#64;RegisterExtension final TxkvExtension txkv = new TxkvExtension();
 * </pre>
 */
public final class TxkvExtension
    implements BeforeAllCallback, BeforeEachCallback, AfterEachCallback, AfterAllCallback {
  private final Map<String, String> settings;
  private @Nullable Path data;
  private @Nullable IsolatedServer server;
  private @Nullable TxkvClient client;

  /** How many classes and tests are under way. The first starts the server, the last stops it. */
  private int users;

  /** Makes an extension whose server has the default settings. */
  public TxkvExtension() {
    this(Map.of());
  }

  /**
   * Makes an extension whose server has other settings.
   *
   * @param settings values under the keys of the configuration file, such as {@code max_size}
   */
  public TxkvExtension(Map<String, String> settings) {
    this.settings = Map.copyOf(settings);
  }

  /** Returns a client with the default options, which the extension closes. */
  public synchronized TxkvClient client() {
    if (client == null) {
      client = TxkvClient.connect(ClientOptions.of(address()));
    }
    return client;
  }

  /** Returns the server's {@code HOST:PORT}, for {@link ClientOptions#of}. */
  public synchronized String address() {
    return server().address;
  }

  /** Returns the server's port. */
  public synchronized int port() {
    return server().port;
  }

  /** Stops the server cleanly, and starts it again on the same data and port. */
  public synchronized void restart() {
    Map<String, String> samePort = new HashMap<>(settings);
    samePort.put("port", Integer.toString(port()));
    try {
      server().close();
      server = null;
      server = new IsolatedServer(requireNonNull(data), samePort);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    if (client != null) {
      client.ping(); // so that the test's next write cannot go to the old connection
    }
  }

  @Override
  public void beforeAll(ExtensionContext context) throws IOException {
    enter();
  }

  @Override
  public void beforeEach(ExtensionContext context) throws IOException {
    enter();
  }

  @Override
  public void afterEach(ExtensionContext context) throws IOException {
    leave();
  }

  @Override
  public void afterAll(ExtensionContext context) throws IOException {
    leave();
  }

  private IsolatedServer server() {
    if (server == null) {
      throw new IllegalStateException(
          "the server runs only during tests, from a field marked @RegisterExtension");
    }
    return server;
  }

  private synchronized void enter() throws IOException {
    if (users++ == 0) {
      data = Files.createTempDirectory("txkv-test-");
      server = new IsolatedServer(data, settings);
    }
  }

  private synchronized void leave() throws IOException {
    if (users == 0 || --users > 0) {
      return;
    }
    try (IsolatedServer stopped = server;
        TxkvClient closed = client) {
      server = null;
      client = null;
    } finally {
      if (data != null) {
        delete(data);
        data = null;
      }
    }
  }

  private static void delete(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }
}
