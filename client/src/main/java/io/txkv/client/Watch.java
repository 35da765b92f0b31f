package io.txkv.client;

import com.google.protobuf.ByteString;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import io.txkv.proto.WatchedTransaction;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The changes to a map, in commit order and grouped by transaction. A change is delivered only once
 * it is durable, and none is ever skipped: if the server no longer has what comes next, because the
 * watcher was too slow or away too long, reading fails with {@link ErrorCode#HISTORY_GONE}.
 *
 * <p>A watch has a connection of its own, and resumes by itself if that is lost. After {@link
 * ErrorCode#UNAVAILABLE} it can be read again. It is not thread-safe, except for {@link #close}.
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 */
public final class Watch<K, V> implements AutoCloseable {
  /** Where a watch begins. */
  public static final class Start {
    private final boolean snapshot;
    private final OptionalLong token;

    private Start(boolean snapshot, OptionalLong token) {
      this.snapshot = snapshot;
      this.token = token;
    }

    /** Begins with the changes that commit once the watch is open. */
    public static Start now() {
      return new Start(false, OptionalLong.empty());
    }

    /** Begins with the map's entries as of one durable epoch, and goes on from there. */
    public static Start snapshot() {
      return new Start(true, OptionalLong.empty());
    }

    /** Begins just after the event that carried {@code token}. */
    public static Start after(long token) {
      return new Start(false, OptionalLong.of(token));
    }
  }

  private final KvMap<K, V> map;
  private final ByteString prefix;
  private final boolean startsWithSnapshot;
  private final ReplyStream replies;
  private final Backoff reconnects = Backoff.forConnections();

  /** The parts so far of a transaction that spans several replies. */
  private final List<io.txkv.proto.Change> parts = new ArrayList<>();

  private OptionalLong token;
  private boolean snapshotIsStarting;

  /** A reply that has been read but not delivered, so that a codec's failure skips nothing. */
  private @Nullable Reply pending;

  private Watch(KvMap<K, V> map, byte[] prefix, Start start) {
    this.map = map;
    this.prefix = ByteString.copyFrom(prefix);
    this.startsWithSnapshot = start.snapshot;
    this.token = start.token;
    this.replies = new ReplyStream(map.scope().transport);
  }

  static <K, V> Watch<K, V> open(KvMap<K, V> map, byte[] prefix, Start start) {
    Watch<K, V> watch = new Watch<>(map, prefix, start);
    try {
      watch.subscribe();
    } catch (TxkvException e) {
      watch.close();
      throw e;
    }
    return watch;
  }

  /**
   * Waits for the next event.
   *
   * @throws TxkvException with {@link ErrorCode#CANCELLED} if the watch is closed or the thread is
   *     interrupted
   */
  public WatchEvent<K, V> next() {
    while (true) {
      Optional<WatchEvent<K, V>> event = poll(Duration.ofDays(1));
      if (event.isPresent()) {
        return event.get();
      }
    }
  }

  /** Waits up to {@code wait} for the next event, and longer only to reconnect. */
  public Optional<WatchEvent<K, V>> poll(Duration wait) {
    long deadlineNanos = System.nanoTime() + Durations.nanos(wait);
    while (true) {
      if (snapshotIsStarting) {
        snapshotIsStarting = false;
        return Optional.of(new WatchEvent.SnapshotStart<>());
      }
      try {
        if (pending == null) {
          pending = replies.next(deadlineNanos);
          reconnects.reset();
        }
      } catch (IOException lost) {
        reconnects.pause();
        subscribe();
        continue;
      }
      if (pending == null) {
        return Optional.empty();
      }
      WatchEvent<K, V> event = accept(pending.getWatch());
      pending = null;
      if (event != null) {
        return Optional.of(event);
      }
    }
  }

  /** Returns the place just after all that has been delivered. There is none within a snapshot. */
  public OptionalLong token() {
    return token;
  }

  /** Ends the watch. A thread that is waiting in it fails with {@link ErrorCode#CANCELLED}. */
  @Override
  public void close() {
    replies.close();
  }

  private void subscribe() {
    var request = io.txkv.proto.Watch.newBuilder().setMap(map.name()).setPrefix(prefix);
    if (token.isPresent()) {
      request.setAfterToken(token.getAsLong());
    } else if (startsWithSnapshot) {
      request.setSnapshot(true);
    }
    parts.clear();
    pending = replies.open(Request.newBuilder().setWatch(request), map.scope().timeoutNanos);
    snapshotIsStarting = request.getSnapshot();
    if (pending.getWatch().hasProgress()) {
      token = OptionalLong.of(pending.getWatch().getProgress());
    }
  }

  private @Nullable WatchEvent<K, V> accept(io.txkv.proto.WatchEvent event) {
    return switch (event.getEventCase()) {
      case SNAPSHOT_PAGE ->
          new WatchEvent.SnapshotPage<>(
              event.getSnapshotPage().getEntriesList().stream()
                  .map(entry -> map.decode(OpResult.entry(entry)))
                  .toList());
      case SNAPSHOT_END -> {
        token = OptionalLong.of(event.getSnapshotEnd());
        yield new WatchEvent.SnapshotEnd<>(event.getSnapshotEnd());
      }
      case TRANSACTION -> acceptPart(event.getTransaction());
      case PROGRESS -> {
        token = OptionalLong.of(event.getProgress());
        yield null;
      }
      case EVENT_NOT_SET -> null;
    };
  }

  private @Nullable WatchEvent<K, V> acceptPart(WatchedTransaction part) {
    if (part.getMore()) {
      parts.addAll(part.getChangesList());
      return null;
    }
    List<Change<K, V>> changes =
        Stream.concat(parts.stream(), part.getChangesList().stream()).map(this::decode).toList();
    parts.clear();
    token = OptionalLong.of(part.getToken());
    return new WatchEvent.Committed<>(part.getToken(), changes);
  }

  private Change<K, V> decode(io.txkv.proto.Change change) {
    return switch (change.getKind()) {
      case CHANGE_KIND_PUT ->
          new Change.Put<>(
              map.keys.decode(change.getKey().toByteArray()),
              map.values.decode(change.getValue().toByteArray()),
              new Version(change.getVersion()));
      case CHANGE_KIND_REMOVE ->
          new Change.Remove<>(map.keys.decode(change.getKey().toByteArray()));
      case CHANGE_KIND_DROP -> new Change.Drop<>();
      case CHANGE_KIND_UNSPECIFIED, UNRECOGNIZED ->
          throw new TxkvException(ErrorCode.HISTORY_GONE, "a change of an unknown kind");
    };
  }
}
