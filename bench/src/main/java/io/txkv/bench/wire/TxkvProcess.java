package io.txkv.bench.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Child;
import io.txkv.bench.harness.Place;
import io.txkv.bench.harness.Scope;
import io.txkv.client.ServerStatus;
import io.txkv.client.TxkvClient;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A {@code txkv serve} with the default settings, on a free loopback port. */
public final class TxkvProcess implements Peer {
  private static final Pattern READY = Pattern.compile("txkv ready on [^,]*:(\\d+),.*");

  private final Child child;
  private final int port;
  private final TxkvClient client;

  /** Starts a server, with any further flags, and waits until it is ready. */
  public TxkvProcess(Scope scope, Path directory, String... flags) throws IOException {
    this(scope, command(directory, flags));
  }

  /** Starts a {@link #command}, and waits until the server is ready. */
  public TxkvProcess(Scope scope, ProcessBuilder command) throws IOException {
    child = scope.own(new Child(command));
    port = awaitPort(child.process().inputReader(UTF_8));
    client = TxkvClient.connect("127.0.0.1", port);
    scope.own(client::close);
  }

  /** Describes a server without starting it. */
  public static ProcessBuilder command(Path directory, String... flags) {
    List<String> arguments =
        new ArrayList<>(List.of("serve", "--port", "0", "--log-level", "warn"));
    arguments.addAll(List.of("--data", directory.toString()));
    arguments.addAll(List.of(flags));
    return Child.txkv(arguments);
  }

  /** Returns the process. */
  public Child child() {
    return child;
  }

  /** Returns a client of this server. */
  public TxkvClient client() {
    return client;
  }

  /** Returns the medium. */
  public String medium() {
    ServerStatus status = client.status();
    return Place.describe(status.medium(), status.emulated());
  }

  @Override
  public boolean isTxkv() {
    return true;
  }

  @Override
  public int port() {
    return port;
  }

  @Override
  public Dialect dialect(int slots, boolean sync) {
    return new TxkvDialect(sync);
  }

  @Override
  public long size() {
    return client.status().structures().stream().mapToLong(ServerStatus.Structure::size).sum();
  }

  @Override
  public void settle() {
    client.sync();
  }

  @Override
  public long cpuNanos() {
    return child.cpuNanos();
  }

  private static int awaitPort(BufferedReader output) throws IOException {
    for (String line = output.readLine(); line != null; line = output.readLine()) {
      Matcher ready = READY.matcher(line);
      if (ready.matches()) {
        return Integer.parseInt(ready.group(1));
      }
      System.err.println(line);
    }
    throw new BenchFailure("the txkv server did not start");
  }
}
