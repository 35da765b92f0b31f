package io.txkv.server.protocol;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;

import io.txkv.proto.Change;
import io.txkv.proto.ChangeKind;
import io.txkv.proto.Entry;
import io.txkv.proto.Reply;
import io.txkv.proto.SnapshotPage;
import io.txkv.proto.Watch;
import io.txkv.proto.WatchEvent;
import io.txkv.proto.WatchedTransaction;
import io.txkv.server.backend.Backend;
import io.txkv.store.ChangeFeed;
import io.txkv.store.Snapshot;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** A watch: the pages of a snapshot if it asks for one, and then the transactions after it. */
final class WatchSource implements ReplySource {
  private static final long PROGRESS_NANOS = TimeUnit.MILLISECONDS.toNanos(TOKEN_INTERVAL_MILLIS);
  private static final int BYTES_PER_ITEM = 32;

  private final Backend backend;
  private final String map;
  private final byte[] prefix;
  private boolean usesSnapshot;
  private @Nullable Snapshot snapshot;
  private @Nullable ChangeFeed feed;

  /** Where the watch starts, and then the token that was sent last. */
  private long token;

  private long tokenSentNanos;

  /** A watch that starts now starts during this call. */
  WatchSource(Backend backend, Watch watch) {
    this.backend = backend;
    map = watch.getMap();
    prefix = watch.getPrefix().toByteArray();
    usesSnapshot = watch.getSnapshot();
    token = watch.hasAfterToken() ? watch.getAfterToken() : backend.newestToken();
  }

  @Override
  public Progress read(List<Reply.Builder> replies) {
    if (feed == null) {
      if (usesSnapshot) {
        snapshot = backend.snapshot(map::equals);
        token = snapshot.header().token();
      }
      feed = backend.watch(map, prefix, token);
      if (!usesSnapshot) {
        addToken(replies, WatchEvent.newBuilder().setProgress(token), token);
      }
      return Progress.MORE;
    } else if (snapshot != null) {
      readPage(snapshot, replies);
      return Progress.MORE;
    }
    List<ChangeFeed.Commit> commits = feed.poll(PART_BYTES);
    commits.forEach(commit -> addCommit(commit, replies));
    if (feed.token() != token && System.nanoTime() - tokenSentNanos >= PROGRESS_NANOS) {
      addToken(replies, WatchEvent.newBuilder().setProgress(feed.token()), feed.token());
    }
    if (!feed.isCaughtUp()) {
      return Progress.MORE;
    }
    return feed.token() == token ? Progress.CAUGHT_UP : Progress.TOKEN_DUE;
  }

  @Override
  public boolean usesSnapshot() {
    return usesSnapshot;
  }

  @Override
  public void close() {
    try {
      closeSnapshot();
    } finally {
      if (feed != null) {
        feed.close();
      }
    }
  }

  private void readPage(Snapshot from, List<Reply.Builder> replies) {
    SnapshotPage.Builder page = SnapshotPage.newBuilder();
    boolean ended = false;
    for (int readBytes = 0; readBytes < PART_BYTES && !ended; ) {
      Snapshot.Item item = from.next();
      if (item == null) {
        ended = true;
      } else if (item.kind() == Snapshot.Kind.ENTRY && hasPrefix(item.key())) {
        page.addEntries(
            Entry.newBuilder()
                .setKey(unsafeWrap(item.key()))
                .setValue(unsafeWrap(item.value()))
                .setVersion(item.version()));
        readBytes += BYTES_PER_ITEM + item.key().length + item.value().length;
      } else {
        readBytes++; // Skipping is work too, and a cancel should not wait for all of it.
      }
    }
    if (page.getEntriesCount() > 0) {
      add(replies, WatchEvent.newBuilder().setSnapshotPage(page));
    }
    if (ended) {
      closeSnapshot();
      addToken(replies, WatchEvent.newBuilder().setSnapshotEnd(token), token);
    }
  }

  /** A transaction is sent in parts, because the largest would not fit in a frame. */
  private void addCommit(ChangeFeed.Commit commit, List<Reply.Builder> replies) {
    Queue<ChangeFeed.Change> changes = new ArrayDeque<>(commit.changes());
    do {
      WatchedTransaction.Builder part = WatchedTransaction.newBuilder().setToken(commit.token());
      for (int bytes = 0; bytes < PART_BYTES && !changes.isEmpty(); ) {
        Change change = toWire(changes.remove(), commit.token());
        part.addChanges(change);
        bytes += change.getSerializedSize();
      }
      part.setMore(!changes.isEmpty());
      addToken(replies, WatchEvent.newBuilder().setTransaction(part), commit.token());
    } while (!changes.isEmpty());
  }

  private static Change toWire(ChangeFeed.Change change, long version) {
    byte[] key = change.key();
    byte[] value = change.value();
    Change.Builder wire = Change.newBuilder();
    if (key == null) {
      wire.setKind(ChangeKind.CHANGE_KIND_DROP);
    } else if (value == null) {
      wire.setKind(ChangeKind.CHANGE_KIND_REMOVE).setKey(unsafeWrap(key));
    } else {
      wire.setKind(ChangeKind.CHANGE_KIND_PUT).setKey(unsafeWrap(key));
      wire.setValue(unsafeWrap(value)).setVersion(version);
    }
    return wire.build();
  }

  private boolean hasPrefix(byte[] key) {
    return key.length >= prefix.length
        && Arrays.equals(key, 0, prefix.length, prefix, 0, prefix.length);
  }

  private void addToken(List<Reply.Builder> replies, WatchEvent.Builder event, long carried) {
    add(replies, event);
    token = carried;
    tokenSentNanos = System.nanoTime();
  }

  private static void add(List<Reply.Builder> replies, WatchEvent.Builder event) {
    replies.add(Reply.newBuilder().setWatch(event));
  }

  private void closeSnapshot() {
    usesSnapshot = false;
    if (snapshot != null) {
      snapshot.close();
      snapshot = null;
    }
  }
}
