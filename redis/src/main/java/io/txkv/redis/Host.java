package io.txkv.redis;

import io.txkv.redis.command.Right;
import org.jspecify.annotations.Nullable;

/** What a {@link Session} needs of the server that carries its connection. */
public interface Host {
  /** Returns what the connection may do now: NONE while it needs a token and has shown none. */
  Right right();

  /** Tries a token. Returns null if the connection now has its right, or else the error reply. */
  @Nullable String authenticate(byte[] token);

  /** Forgets the connection's token. */
  void logOut();

  /** Has {@link Session#run} called soon. Any thread calls this, so it must be quick. */
  void wake();

  /** Has the connection closed without sending what is unsent. Any thread calls this. */
  void disconnect(String reason);

  /** Returns the client's address, as {@code host:port}. Any thread calls this. */
  String remoteAddress();

  /** Returns the server's address, as {@code host:port}. Any thread calls this. */
  String localAddress();

  /** Hears of each answered request, by its row's name, or "unknown". For metrics. */
  default void answered(String command, boolean failed) {}

  /** Hears, on a worker, that it is about to wait for another connection's long transaction. */
  default void waitsLong() {}
}
