package io.txkv.dist.releases;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import javassist.ClassPool;
import javassist.CtClass;

/**
 * Records a release, once: {@code Recorder VERSION CHECKOUT}, where the checkout is of that release
 * and has been through {@code mvn package}. It refuses a version that has its folder already.
 */
final class Recorder {
  private record Server(Process process, int port) {
    String address() {
      return "127.0.0.1:" + port;
    }

    void stop() {
      process.destroy();
      process.onExit().join();
    }

    void kill() {
      process.destroyForcibly().onExit().join();
    }
  }

  private final Release release;
  private final Path work = Files.createTempDirectory("txkv-recording");
  private final List<Path> jars = new ArrayList<>();
  private final Txkv txkv;

  private Recorder(Release release, Path checkout) throws Exception {
    this.release = release;
    Path target = checkout.resolve("server/target");
    jars.add(target.resolve("txkv-server.jar"));
    for (String jar : Files.readString(target.resolve("classpath")).strip().split(":", -1)) {
      jars.add(target.resolve(jar));
    }
    jars.add(checkout.resolve("testkit/target/txkv-testkit.jar"));
    txkv =
        new Txkv(
            Stream.concat(Stream.of(liftRetentionLimit()), jars.stream())
                .map(Path::toString)
                .collect(Collectors.joining(File.pathSeparator)));
  }

  public static void main(String[] arguments) throws Exception {
    Release release = new Release(arguments[0]);
    Files.createDirectory(release.file(""));
    try {
      Recorder recorder = new Recorder(release, Path.of(arguments[1]));
      Files.write(release.file("api.jar"), Zips.of(ApiStubs.of(recorder.jars)));
      recorder.recordSchema();
      recorder.recordReplies();
      recorder.recordSingleServer();
      recorder.recordCluster();
    } finally {
      ProcessHandle.current().children().forEach(ProcessHandle::destroyForcibly);
    }
  }

  /**
   * A release accepts a retention of at most a year, after which its recorded idempotency keys
   * would expire. This lifts the two checks of that setting, and changes nothing else.
   */
  private Path liftRetentionLimit() throws Exception {
    ClassPool pool = new ClassPool();
    for (Path jar : jars) {
      pool.appendClassPath(jar.toString());
    }
    pool.appendSystemPath();
    CtClass units = pool.get("io.txkv.server.config.Units");
    units.getDeclaredMethod("duration").insertBefore("if ($3.equals(\"365d\")) $3 = \"36500d\";");
    CtClass options = pool.get("io.txkv.store.StoreOptions$Builder");
    options.getDeclaredMethod("checked").setBody("return $2;");
    Path classes = work.resolve("classes");
    units.writeFile(classes.toString());
    options.writeFile(classes.toString());
    return classes;
  }

  private void recordSchema() throws Exception {
    List<URL> urls = new ArrayList<>();
    for (Path jar : jars) {
      urls.add(jar.toUri().toURL());
    }
    try (URLClassLoader loader = new URLClassLoader(urls.toArray(URL[]::new), null)) {
      Object file =
          loader.loadClass("io.txkv.proto.TxkvProto").getMethod("getDescriptor").invoke(null);
      Object proto = file.getClass().getMethod("toProto").invoke(file);
      byte[] bytes = (byte[]) proto.getClass().getMethod("toByteArray").invoke(proto);
      Files.write(release.file("protocol.desc"), bytes);
    }
  }

  private void recordReplies() throws Exception {
    Server server = serve(work.resolve("wire"));
    Files.write(
        release.file("wire.txt"), new WireScript(release.schema()).run("wire.txt", server.port));
    server.stop();

    server = serve(work.resolve("exec"));
    List<String> transcript = new ArrayList<>();
    Map<String, String> tokens = new HashMap<>();
    try (Exec exec = new Exec(txkv, server.address())) {
      for (String line : Files.readAllLines(Release.ROOT.resolve("scripts/exec.jsonl"))) {
        for (Map.Entry<String, String> token : tokens.entrySet()) {
          line = line.replace("$" + token.getKey(), token.getValue());
        }
        String reply = exec.ask(line);
        Exec.TOKEN.matcher(reply).results().forEach(it -> tokens.put(it.group(1), it.group(2)));
        transcript.addAll(List.of("> " + line, "< " + reply));
      }
    }
    Files.write(release.file("exec.txt"), transcript);
    server.stop();
  }

  private void recordSingleServer() throws Exception {
    for (String name : List.of("store", "killed")) {
      Path data = work.resolve(name);
      WireScript script = new WireScript(release.schema());
      Server server = serve(data, "--idempotency-retention=36500d");
      script.run("contents.txt", server.port);
      script.run("keyed.txt", server.port);
      if (name.equals("store")) {
        Path image = work.resolve("image");
        txkv.run("backup", image, "--server", server.address());
        gzip("backup.txkv.gz", Files.readAllBytes(image));
        server.stop();
        txkv.run("restore", image, "--data", work.resolve("restored"));
        recordReopening("backup", script.copy(), work.resolve("restored"));
      } else {
        server.kill();
      }
      Zips.pack(data, release.file(name + ".zip"));
      recordReopening(name, script, data);
    }
  }

  private void recordReopening(String name, WireScript script, Path data) throws Exception {
    Server server = serve(data);
    recordReads(name, script, server.port);
    server.stop();
  }

  private void recordCluster() throws Exception {
    WireScript script = new WireScript(release.schema());
    List<Server> nodes = serveCluster();
    script.run("contents.txt", leaderPort(nodes));
    nodes.forEach(Server::stop);

    nodes = serveCluster();
    script.run("keyed.txt", leaderPort(nodes));
    nodes.forEach(Server::kill);
    Zips.pack(work.resolve("cluster"), release.file("cluster.zip"));

    nodes = serveCluster();
    recordReads("cluster", script, leaderPort(nodes));
    nodes.forEach(Server::stop);
  }

  /** With epochs this long, a kill leaves the latest writes in the Raft log alone. */
  private List<Server> serveCluster() throws IOException {
    List<Server> nodes = new ArrayList<>();
    for (String id : List.of("a", "b")) {
      nodes.add(
          serve(
              work.resolve("cluster").resolve(id),
              "--node-id=" + id,
              "--peers=" + Release.PEERS,
              "--election-timeout=4s",
              "--epoch-length=1h",
              "--idempotency-retention=36500d"));
    }
    return nodes;
  }

  private static int leaderPort(List<Server> nodes) {
    return StoredDataTest.leaderPort(
        nodes.stream().map(Server::address).collect(Collectors.joining(",")));
  }

  private void recordReads(String name, WireScript script, int port) throws Exception {
    gzip(name + ".jsonl.gz", txkv.run("export", "--server", "127.0.0.1:" + port));
    Files.write(release.file(name + ".txt"), script.run("reopened.txt", port));
  }

  private Server serve(Path data, String... flags) throws IOException {
    List<String> arguments = new ArrayList<>(List.of("serve", "--port=0", "--data=" + data));
    arguments.addAll(List.of(flags));
    Process process =
        txkv.command(arguments.toArray()).redirectError(ProcessBuilder.Redirect.INHERIT).start();
    String ready = String.valueOf(process.inputReader(UTF_8).readLine());
    Matcher port = Pattern.compile(":(\\d+),").matcher(ready);
    if (!port.find()) {
      throw new IOException("the server did not start: " + ready);
    }
    return new Server(process, Integer.parseInt(port.group(1)));
  }

  private void gzip(String name, byte[] contents) throws IOException {
    try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(release.file(name)))) {
      out.write(contents);
    }
  }
}
