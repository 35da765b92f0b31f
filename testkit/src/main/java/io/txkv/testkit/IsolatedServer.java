package io.txkv.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.InvocationTargetException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A server whose classes and libraries the application cannot see, and that sees none of the
 * application's. They are jars nested in the testkit's own. Renaming them instead would break the
 * libraries that have native code.
 */
final class IsolatedServer implements AutoCloseable {
  private static final String SERVER_CLASS = "io.txkv.server.TxkvServer";

  /** One for the JVM, so that classes are compiled and native libraries loaded only once. */
  private static @Nullable ClassLoader sharedLoader;

  private final Object server;
  final String address;
  final int port;

  private interface Call {
    @Nullable Object on(Class<?> serverClass) throws ReflectiveOperationException;
  }

  IsolatedServer(Path data, Map<String, String> settings) throws IOException {
    Object started =
        requireNonNull(
            call(
                type ->
                    type.getMethod("start", Path.class, Map.class).invoke(null, data, settings)));
    server = started;
    address = (String) requireNonNull(call(type -> type.getMethod("address").invoke(started)));
    port = (Integer) requireNonNull(call(type -> type.getMethod("port").invoke(started)));
  }

  @Override
  public void close() throws IOException {
    call(type -> type.getMethod("close").invoke(server));
  }

  /** The server's threads inherit the context class loader, in which libraries find plug-ins. */
  private static @Nullable Object call(Call call) throws IOException {
    ClassLoader loader = loader();
    Thread thread = Thread.currentThread();
    ClassLoader applications = thread.getContextClassLoader();
    thread.setContextClassLoader(loader);
    try {
      return call.on(loader.loadClass(SERVER_CLASS));
    } catch (InvocationTargetException e) {
      if (e.getCause() instanceof IOException failure) {
        throw failure;
      } else if (e.getCause() instanceof RuntimeException failure) {
        throw failure;
      }
      throw new IllegalStateException("the server failed", e);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("this copy of the testkit lacks its server", e);
    } finally {
      thread.setContextClassLoader(applications);
    }
  }

  private static synchronized ClassLoader loader() throws IOException {
    if (sharedLoader == null) {
      try (InputStream list = IsolatedServer.class.getResourceAsStream("server/classpath")) {
        // Before txkv's own build has made the jar, the server is on the class path.
        sharedLoader =
            list == null
                ? requireNonNull(IsolatedServer.class.getClassLoader())
                : unpack(new String(list.readAllBytes(), UTF_8));
      }
    }
    return sharedLoader;
  }

  private static ClassLoader unpack(String classPath) throws IOException {
    Path folder = Files.createTempDirectory("txkv-testkit-");
    folder.toFile().deleteOnExit();
    List<URL> jars = new ArrayList<>();
    for (String entry : classPath.strip().split("[:;]", -1)) {
      String name = entry.substring("lib/".length());
      Path jar = folder.resolve(name);
      jar.toFile().deleteOnExit();
      try (InputStream in = IsolatedServer.class.getResourceAsStream("server/lib/" + name)) {
        Files.copy(requireNonNull(in, name), jar);
      }
      jars.add(jar.toUri().toURL());
    }
    return new URLClassLoader(
        "txkv-server", jars.toArray(URL[]::new), ClassLoader.getPlatformClassLoader());
  }
}
