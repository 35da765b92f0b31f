package io.txkv.server.protocol;

import io.txkv.proto.Reply;
import java.util.List;

/** The replies of one watch or backup. Making a source is quick; using it may block. */
interface ReplySource extends AutoCloseable {
  /** About how much one read returns, unless a single transaction or value is larger. */
  int PART_BYTES = 128 << 10;

  /** While only other keys change, a watcher gets a fresh token this often. */
  long TOKEN_INTERVAL_MILLIS = 1000;

  /** What a read leaves to do. */
  enum Progress {
    /** Read again. */
    MORE,
    /** Read again once more has become durable. */
    CAUGHT_UP,
    /** Likewise, or else after the token interval, because a fresh token is being held back. */
    TOKEN_DUE,
    /** Nothing. */
    ENDED
  }

  /** Adds the next replies, perhaps none, without their id. An exception ends the stream. */
  Progress read(List<Reply.Builder> replies);

  /** Returns whether the source holds a snapshot, or has yet to take one. */
  boolean usesSnapshot();

  @Override
  void close();
}
