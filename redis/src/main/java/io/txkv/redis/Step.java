package io.txkv.redis;

/** What the host is to do after {@link Session#run}, once it has taken the replies. */
public enum Step {
  /** All parsed requests are answered. Parse more, and run again then or after a wake. */
  IDLE,
  /** Requests are left. Run again, as soon as the client keeps up with the replies. */
  MORE,
  /**
   * A command waits. Run again after a wake, or after {@link Session#timeoutMillis}. Keep reading
   * the socket, to learn if the client leaves.
   */
  WAITING,
  /** The next command takes long. Run it on a thread that may block. */
  NEEDS_WORKER,
  /** Send the replies, and close the connection. */
  CLOSE
}
