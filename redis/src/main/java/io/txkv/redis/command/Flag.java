package io.txkv.redis.command;

/** What a row of the {@link CommandTable} says about its command. */
public enum Flag {
  /** It reads keys, and changes none. */
  READ,
  /** It may change keys. */
  WRITE,
  /** It sends a message to subscribers. */
  PUBLISH,
  /** It needs {@link Right#ADMIN}. */
  ADMIN,
  /** It may wait for a key to get items. */
  BLOCKING,
  /** It runs other commands in its transaction, each under its own flags. */
  COMPOUND,
  /** It walks a whole database. On its own, it does that through {@link Execution#inPiece}. */
  PAGED,
  /** It is allowed before the client has authenticated. */
  NO_AUTH,
  /** A script cannot call it. */
  NO_SCRIPT,
  /** It is refused inside MULTI, because its effect on the connection could not be undone. */
  NO_MULTI,
  /** Inside MULTI it runs at once. */
  NOT_QUEUED,
  /** It is allowed while a RESP2 connection has subscriptions. */
  WHILE_SUBSCRIBED
}
