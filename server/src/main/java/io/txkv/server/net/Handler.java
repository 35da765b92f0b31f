package io.txkv.server.net;

/** Speaks a protocol on one connection. It is called on the connection's event loop. */
public interface Handler {
  /**
   * Serves the whole requests in the inbox. It is called after each read and each wake.
   *
   * @return false if it stopped at a request that has to wait, which pauses reading
   */
  boolean serve();

  /** Tells a new client why it is turned away. */
  void turnAway(String cause);

  /** Returns whether the client's token has been withdrawn or changed since it was accepted. */
  boolean isRevoked();

  /** Ends the requests that could wait for ever, and lets no more of them begin. */
  void stopWaiting(String cause);

  /**
   * Says that the client will send no more. It may have gone, so nothing may wait on its behalf; or
   * it may still read, so all else is answered.
   */
  void inputEnded();

  /** Returns whether every request so far has had its last reply. */
  boolean isIdle();

  /** Returns about how much heap it holds for requests and replies that wait. */
  long heldBytes();

  /** Returns the part of that which the client can keep for ever, and may be evicted for. */
  default long pinnedBytes() {
    return 0;
  }

  /** Returns whether it is up to the client, and not to the server, when those are freed. */
  default boolean waitsForPeer() {
    return false;
  }
}
