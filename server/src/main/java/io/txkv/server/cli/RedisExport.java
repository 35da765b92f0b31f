package io.txkv.server.cli;

import io.txkv.server.cli.json.Dump;
import io.txkv.server.cli.json.JsonOutput;
import io.txkv.server.cli.redis.ImageLink;
import io.txkv.server.cli.redis.Link;
import io.txkv.server.cli.redis.Report;
import io.txkv.server.cli.redis.Source;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Stream;

/**
 * The Redis data of one {@code export}. An image has a collection's items in no order, so it is
 * restored into a temporary directory and read from there.
 */
final class RedisExport implements Closeable {
  private final Path directory = Files.createTempDirectory("txkv-export");
  private final Path image = directory.resolve("image");
  private final Thread cleanUp = new Thread(this::delete);

  RedisExport() throws IOException {
    Runtime.getRuntime().addShutdownHook(cleanUp);
  }

  /** Keeps a copy of an image, and returns the same bytes again. */
  InputStream keep(InputStream source) throws IOException {
    try (source) {
      Files.copy(source, image);
    }
    return new BufferedInputStream(Files.newInputStream(image));
  }

  void print(JsonOutput out, Report report) throws IOException {
    try (Link link = ImageLink.open(image, directory.resolve("store"))) {
      new Source(link, report)
          .copyTo(
              write -> {
                report.count(write);
                Dump.write(out, write);
              });
    }
  }

  @Override
  public void close() {
    delete();
    Runtime.getRuntime().removeShutdownHook(cleanUp);
  }

  private void delete() {
    try (Stream<Path> files = Files.walk(directory)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.deleteIfExists(file);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
