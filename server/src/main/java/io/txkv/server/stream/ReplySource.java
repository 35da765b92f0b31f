package io.txkv.server.stream;

import io.txkv.proto.Backup;
import io.txkv.proto.Reply;
import io.txkv.proto.Watch;
import io.txkv.server.backend.Backend;
import java.util.List;

/** The replies of one watch or backup. Making a source is quick; using it may block. */
public interface ReplySource extends AutoCloseable {
  /** About how much one read returns, unless a single transaction or value is larger. */
  int PART_BYTES = 128 << 10;

  /** What a read leaves to do. */
  enum Progress {
    /** Read again. */
    MORE,
    /** Read again once more has become durable. */
    CAUGHT_UP,
    /** Nothing. */
    ENDED
  }

  /** Returns the source of a watch. One that starts now starts during this call. */
  static ReplySource ofWatch(Backend backend, Watch watch) {
    return new WatchSource(backend, watch);
  }

  /** Returns the source of a backup that a client of that protocol revision can read. */
  static ReplySource ofBackup(Backend backend, Backup backup, int revision) {
    return new BackupSource(backend, backup, revision);
  }

  /** Adds the next replies, perhaps none, without their id. An exception ends the stream. */
  Progress read(List<Reply.Builder> replies);

  /** Returns whether the source holds a snapshot, or has yet to take one. */
  boolean usesSnapshot();

  @Override
  void close();
}
