package io.txkv.server.net;

import io.txkv.server.access.Tokens;
import io.txkv.server.backend.Backend;
import io.txkv.server.config.ServerConfig;
import io.txkv.server.metrics.Traffic;

/** What the connections of all event loops share. Each part is thread-safe. */
record Services(
    ServerConfig config,
    Backend backend,
    Tokens tokens,
    Traffic traffic,
    MemoryBudget budget,
    WaitLines waitLines,
    Streams streams)
    implements Backend.Observer {

  @Override
  public void queueChanged(String queue) {
    waitLines.signal(queue);
  }

  @Override
  public void durabilityChanged() {
    streams.signalAll();
  }

  @Override
  public void everythingChanged() {
    waitLines.signalAll();
    streams.signalAll();
  }
}
