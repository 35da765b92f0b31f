package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** A {@code txkv serve} on loopback, in a process of its own that does not outlive this one. */
final class ServerProcess implements AutoCloseable {
  private static final List<Socket> RESERVED = new CopyOnWriteArrayList<>();

  private final Process process;
  private final Path log;
  private final Thread reaper = new Thread(this::kill, "txkv-server-reaper");

  /** Starts a server with these arguments, and with its standard error appended to {@code log}. */
  ServerProcess(Path log, String... arguments) throws IOException {
    this(log, List.of(), arguments);
  }

  /** Starts a server whose JVM has further options. */
  ServerProcess(Path log, List<String> javaOptions, String... arguments) throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(ManagementFactory.getRuntimeMXBean().getInputArguments());
    command.addAll(javaOptions);
    command.addAll(List.of("-cp", System.getProperty("java.class.path")));
    command.addAll(List.of(Main.class.getName(), "serve"));
    command.addAll(List.of(arguments));
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.appendTo(log.toFile()));
    // The settings of the user's own server must not reach this one.
    builder.environment().keySet().removeIf(name -> name.startsWith("TXKV_"));
    this.log = log;
    this.process = builder.start();
    Runtime.getRuntime().addShutdownHook(reaper);
  }

  /**
   * Returns a port for a server that must come back on it. On Linux the port stays bound here, so
   * nobody else is handed it, and a server can still listen on it. Other systems would refuse that.
   */
  static int reservePort() throws IOException {
    Socket socket = new Socket();
    socket.setReuseAddress(true);
    socket.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    int port = socket.getLocalPort();
    if (System.getProperty("os.name").equals("Linux")) {
      RESERVED.add(socket);
    } else {
      socket.close();
    }
    return port;
  }

  /** Waits for the line that says the server is ready, and returns it. */
  String awaitReady() throws IOException {
    String line = process.inputReader(UTF_8).readLine();
    if (line == null || !line.startsWith("txkv ready")) {
      kill();
      List<String> logged = Files.readAllLines(log);
      String cause = logged.isEmpty() ? "it logged nothing" : logged.get(logged.size() - 1);
      throw new Failure("the server did not start: " + cause);
    }
    return line;
  }

  long pid() {
    return process.pid();
  }

  /** Sends SIGKILL, and waits until the process is gone. */
  void kill() {
    process.destroyForcibly().onExit().join();
  }

  @Override
  public void close() {
    kill();
    try {
      Runtime.getRuntime().removeShutdownHook(reaper);
    } catch (IllegalStateException exiting) {
      // The hook has nothing left to do.
    }
  }
}
