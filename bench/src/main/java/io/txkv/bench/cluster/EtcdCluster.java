package io.txkv.bench.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Child;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.wire.Dialect;
import io.txkv.bench.wire.Peer;
import java.io.IOException;
import java.io.InputStream;
import java.net.Proxy;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Three etcd nodes with the default settings. The load goes to the leader over gRPC. The JSON
 * gateway is asked only between rounds.
 */
public final class EtcdCluster implements Peer {
  private static final int TIMEOUT_MILLIS = 30_000;
  private static final String COUNT_ALL =
      "{\"key\":\"AA==\",\"range_end\":\"AA==\",\"count_only\":true}";

  private final List<Child> children = new ArrayList<>();
  private final List<Integer> ports;

  /** Starts the nodes, and waits until they have a leader. */
  public EtcdCluster(Scope scope, Path directory) throws IOException {
    ports = Nodes.reservePorts(scope);
    String peers =
        IntStream.range(0, Nodes.COUNT)
            .mapToObj(i -> i + "=" + url(Nodes.COUNT + i))
            .collect(Collectors.joining(","));
    for (int i = 0; i < Nodes.COUNT; i++) {
      ProcessBuilder etcd =
          new ProcessBuilder(
              "etcd",
              "--name=" + i,
              "--data-dir=" + directory.resolve("" + i),
              "--listen-client-urls=" + url(i),
              "--advertise-client-urls=" + url(i),
              "--listen-peer-urls=" + url(Nodes.COUNT + i),
              "--initial-advertise-peer-urls=" + url(Nodes.COUNT + i),
              "--initial-cluster=" + peers,
              "--logger=zap",
              "--log-level=error"); // Under load it would spend its time warning of slow requests.
      etcd.environment().keySet().removeIf(name -> name.startsWith("ETCD_"));
      etcd.redirectErrorStream(true).redirectOutput(directory.resolve(i + ".log").toFile());
      try {
        Child child = new Child(etcd);
        scope.own(child::kill); // A leader without its followers takes long to stop.
        children.add(child);
      } catch (IOException e) {
        throw new BenchFailure("cannot run etcd: install the etcd-server package", e);
      }
    }
    settle();
  }

  /** Returns the name and the version. */
  public String name() {
    return "etcd " + field(status(0), "version");
  }

  @Override
  public int port() {
    return ports.get(leader());
  }

  @Override
  public Dialect dialect(int slots, boolean sync) {
    return new EtcdDialect();
  }

  @Override
  public long size() throws IOException {
    return Long.parseLong("0" + field(post(leader(), "/v3/kv/range", COUNT_ALL), "count"));
  }

  @Override
  public void settle() {
    leader();
  }

  @Override
  public long cpuNanos() {
    return children.stream().mapToLong(Child::cpuNanos).sum();
  }

  /** Returns the leader, once the followers have applied all that it has. */
  private int leader() {
    return Nodes.await(
        "etcd's nodes to agree",
        () -> {
          List<String> all = IntStream.range(0, Nodes.COUNT).mapToObj(this::status).toList();
          boolean agreed =
              !all.contains("")
                  && all.stream().map(one -> field(one, "raftAppliedIndex")).distinct().count()
                      == 1;
          return IntStream.range(0, Nodes.COUNT)
              .filter(
                  i -> agreed && field(all.get(i), "leader").equals(field(all.get(i), "member_id")))
              .boxed()
              .findAny();
        });
  }

  private String status(int node) {
    try {
      return post(node, "/v3/maintenance/status", "{}");
    } catch (IOException notUp) {
      return "";
    }
  }

  private String post(int node, String path, String json) throws IOException {
    var request = URI.create(url(node) + path).toURL().openConnection(Proxy.NO_PROXY);
    request.setReadTimeout(TIMEOUT_MILLIS);
    request.setDoOutput(true);
    request.getOutputStream().write(json.getBytes(UTF_8));
    try (InputStream reply = request.getInputStream()) {
      return new String(reply.readAllBytes(), UTF_8);
    }
  }

  private String url(int port) {
    return "http://127.0.0.1:" + ports.get(port);
  }

  /** The gateway quotes numbers, and leaves out those that are 0. */
  private static String field(String json, String name) {
    Matcher field = Pattern.compile("\"" + name + "\":\"([^\"]*)\"").matcher(json);
    return field.find() ? field.group(1) : "";
  }
}
