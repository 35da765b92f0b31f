package io.txkv.server.cli.redis;

import io.txkv.server.cli.redis.Link.Refusal;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Writes keys to txkv's Redis port, pipelined. A key that is refused in part is deleted whole. */
public final class Target implements Source.Sink, Closeable {
  private static final int WINDOW = 256;

  private record Key(int database, String name) {}

  /** A command whose reply is due. A SELECT has no key. */
  private record Sent(@Nullable Key key, boolean isSet) {}

  private final Link link;
  private final Report report;
  private final ArrayDeque<Sent> unanswered = new ArrayDeque<>();
  private final Set<Key> refused = new HashSet<>();
  private final List<Key> partial = new ArrayList<>();
  private int database;

  /** Takes over a link, and fails if it leads to anything but txkv. */
  public Target(Link link, Report report) throws IOException {
    this.link = link;
    this.report = report;
    if (!Source.text(link.call("INFO", "server")).contains("txkv_version:")) {
      link.close();
      throw new IOException(link + " is not txkv's Redis port");
    }
  }

  /**
   * Fails if a source is this same server, whose keys the copy would delete before reading them.
   */
  public void checkDiffersFrom(Link source) throws IOException {
    String name = "txkv-import-" + UUID.randomUUID();
    link.call("CLIENT", "SETNAME", name);
    source.send("CLIENT", "LIST");
    if (source.receive() instanceof String clients && clients.contains(name)) {
      throw new IOException(source + " is the server to import into");
    }
  }

  @Override
  public void accept(Write write) throws IOException {
    report.count(write);
    select(write.database());
    link.send(write.words().toArray(String[]::new));
    unanswered.add(new Sent(new Key(database, write.key()), write.words().get(0).equals("SET")));
    if (unanswered.size() >= WINDOW) {
      drain();
    }
  }

  /** Waits for all replies, and if asked until all is durable. */
  public void finish(boolean syncs) throws IOException {
    drain();
    for (Key key : partial) {
      select(key.database);
      drain();
      link.send("DEL", key.name);
      link.receive(); // A key that is too long to delete was never written.
    }
    if (syncs) {
      link.call("WAITAOF", "1", "0", "0");
    }
  }

  private void select(int wanted) throws IOException {
    if (wanted != database) {
      database = wanted;
      link.send("SELECT", Integer.toString(wanted));
      unanswered.add(new Sent(null, false));
    }
  }

  private void drain() throws IOException {
    for (Sent sent = unanswered.poll(); sent != null; sent = unanswered.poll()) {
      if (!(link.receive() instanceof Refusal refusal)) {
        continue;
      }
      Key key = sent.key;
      if (key == null || refusal.reply().matches("(OOM|NOPERM|NOAUTH|ERR STORAGE_FAILED).*")) {
        throw new IOException(
            link + " stopped the import, and holds a part of it: " + refusal.reply());
      } else if (refused.add(key)) {
        report.uncount();
        report.leftOut(key.database, key.name, refusal.reply());
        if (!sent.isSet) {
          partial.add(key);
        }
      }
    }
  }

  @Override
  public void close() throws IOException {
    link.close();
  }
}
