package io.txkv.server.access;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.txkv.server.config.ConfigException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads files again when they change. It polls, because notifications miss a swapped symbolic link
 * and do not work on network file systems. Files count only once they have stayed the same for a
 * whole period: a half-written entry could grant more than the whole one.
 */
public final class Reloader implements AutoCloseable {
  /** Reads and checks files. */
  public interface Loader<T> {
    /** Returns what the files hold, or throws if they cannot be used. */
    T load() throws IOException;
  }

  private static final Logger LOG = LoggerFactory.getLogger(Reloader.class);
  private static final long PERIOD_MILLIS = 500;

  /** Its thread starts with the first watch, so a server without such files has none. */
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(
          task -> {
            Thread thread = new Thread(task, "txkv-reload");
            thread.setDaemon(true);
            return thread;
          });

  /**
   * Loads the files now, and again after each change. A later failure is logged, and leaves in use
   * what was loaded before.
   *
   * @param what the plural by which the log calls the files' content
   * @throws ConfigException if the files cannot be used now
   */
  public <T> void watch(String what, List<Path> files, Loader<T> loader, Consumer<T> use)
      throws IOException {
    Watched<T> watched = new Watched<>(what, files, loader, use);
    if (!files.isEmpty()) {
      var unused =
          timer.scheduleWithFixedDelay(watched::poll, PERIOD_MILLIS, PERIOD_MILLIS, MILLISECONDS);
    }
  }

  @Override
  public void close() {
    timer.shutdown();
  }

  /** Files that are loaded together, such as a certificate and its key. */
  static final class Watched<T> {
    private final String what;
    private final List<Path> files;
    private final Loader<T> loader;
    private final Consumer<T> use;
    private List<String> lastSeen;

    /** The files as they were when last used, or refused for their content. */
    private List<String> lastTried;

    private List<String> lastUnreadable = List.of();

    Watched(String what, List<Path> files, Loader<T> loader, Consumer<T> use) throws IOException {
      this.what = what;
      this.files = files;
      this.loader = loader;
      this.use = use;
      lastSeen = stamps();
      lastTried = lastSeen;
      use.accept(loader.load());
    }

    void poll() {
      try {
        reloadIfChanged();
      } catch (OutOfMemoryError e) {
        // Even the log may fail. To throw would cancel the polling, so the next poll tries again.
      }
    }

    private void reloadIfChanged() {
      List<String> now = stamps();
      boolean settled = now.equals(lastSeen);
      lastSeen = now;
      if (!settled || now.equals(lastTried)) {
        return;
      }
      try {
        T loaded = loader.load();
        if (now.equals(stamps())) {
          use.accept(loaded);
          lastTried = now;
          lastUnreadable = List.of();
          LOG.info("reloaded the {} from {}", what, files);
        }
      } catch (IOException | UncheckedIOException | OutOfMemoryError e) {
        // This may pass while the files stay the same, so every poll tries again.
        if (!now.equals(lastUnreadable)) {
          String problem = e instanceof FileSystemException ? "cannot read " : "";
          LOG.error("keeping the old {}: {}{}", what, problem, e.getMessage());
          lastUnreadable = now;
        }
      } catch (RuntimeException e) {
        lastTried = now;
        LOG.error("keeping the old {}: {}", what, e.getMessage());
      }
    }

    private List<String> stamps() {
      return files.stream().map(Watched::stamp).toList();
    }

    /** Returns text that changes whenever the file does. */
    private static String stamp(Path file) {
      try {
        BasicFileAttributes is = Files.readAttributes(file, BasicFileAttributes.class);
        if (is.isOther()) {
          return "a pipe, which can be read only once";
        }
        return "%s %s %s %s"
            .formatted(is.fileKey(), is.lastModifiedTime(), is.size(), Files.isReadable(file));
      } catch (IOException e) {
        return "missing";
      }
    }
  }
}
