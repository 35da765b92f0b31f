package io.txkv.redis.command;

import io.txkv.redis.data.Keyspace;
import java.util.function.Consumer;

/** What commands need of the connection that they run for. */
public interface Caller {
  CommandTable table();

  Right right();

  /** Returns the seed of the present transaction's random choices, the same in each attempt. */
  long seed();

  /** Runs a transaction of its own, for a {@link Flag#PAGED} command. It may block. */
  void transact(Consumer<Keyspace> body);
}
