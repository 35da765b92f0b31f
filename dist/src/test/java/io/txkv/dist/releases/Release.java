package io.txkv.dist.releases;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;

/** The files that were recorded from one release. */
record Release(String version) {
  static final Path ROOT = Path.of(System.getProperty("txkv.root", "."), "dist/src/test/releases");

  /** The argument source of a test that runs once for each release. */
  static final String EACH = "io.txkv.dist.releases.Release#all";

  /**
   * The nodes of the recorded cluster. Its Raft log names these addresses, so they cannot be chosen
   * anew. They lie below the ports that the kernel hands out.
   */
  static final String PEERS = "a=127.0.0.1:7591,b=127.0.0.1:7592";

  static List<Release> all() throws IOException {
    try (Stream<Path> folders = Files.list(ROOT)) {
      return folders
          .map(folder -> folder.getFileName().toString())
          .filter(name -> Character.isDigit(name.charAt(0)))
          .sorted()
          .map(Release::new)
          .toList();
    }
  }

  Path file(String name) {
    return ROOT.resolve(version).resolve(name);
  }

  byte[] gunzip(String name) throws IOException {
    try (InputStream in = new GZIPInputStream(Files.newInputStream(file(name)))) {
      return in.readAllBytes();
    }
  }

  Schema schema() throws IOException {
    return Schema.parse(Files.readAllBytes(file("protocol.desc")));
  }

  @Override
  public String toString() {
    return version;
  }
}
