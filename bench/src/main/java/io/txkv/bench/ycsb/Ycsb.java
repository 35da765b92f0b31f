package io.txkv.bench.ycsb;

import io.txkv.bench.harness.Fork;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Throughput;
import io.txkv.bench.harness.Timing;
import io.txkv.bench.wire.Peer;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** A txkv server and a Redis with the same records, that take turns under YCSB. */
public final class Ycsb {
  private record Side(Peer server, Fork<Clients> clients) {}

  private final List<Side> sides;

  /** Loads both servers, which must be empty. */
  public Ycsb(Scope scope, Peer txkv, Peer redis, int threads, int records) throws IOException {
    String server = "127.0.0.1:" + txkv.port();
    String port = Integer.toString(redis.port());
    sides =
        List.of(
            start(
                scope,
                txkv,
                () ->
                    new Clients(
                        TxkvBinding::new, TxkvBinding.SERVER_PROPERTY, server, threads, records)),
            start(
                scope,
                redis,
                () ->
                    new Clients(
                        RedisBinding::new, RedisBinding.PORT_PROPERTY, port, threads, records)));
  }

  /** Returns the operations of txkv, and then of Redis. */
  public List<Rounds<Throughput>> run(Workload workload, Timing timing) throws IOException {
    for (Side side : sides) {
      side.clients.run(clients -> clients.choose(workload));
    }
    return timing.warmUpAndAlternate(
        sides,
        (side, seconds) -> {
          long cpuNanos = side.server.cpuNanos();
          Throughput round =
              side.clients
                  .call(clients -> clients.measure(seconds))
                  .using(side.server.cpuNanos() - cpuNanos);
          side.server.settle();
          return round;
        });
  }

  private static Side start(Scope scope, Peer server, Fork.Maker<Clients> maker)
      throws IOException {
    Side side = new Side(server, Fork.start(scope, Map.of(), maker));
    server.settle();
    return side;
  }
}
