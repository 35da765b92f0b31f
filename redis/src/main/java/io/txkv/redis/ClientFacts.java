package io.txkv.redis;

/**
 * What CLIENT LIST shows of a connection. Its own session writes it. Others read it without
 * synchronizing, and may see slightly old values.
 */
final class ClientFacts {
  final long startNanos = System.nanoTime();
  long activeNanos = startNanos;
  String name = "";
  String library = "";
  String libraryVersion = "";
  String lastCommand = "NULL";
  int database;
  boolean isBlocked;
}
