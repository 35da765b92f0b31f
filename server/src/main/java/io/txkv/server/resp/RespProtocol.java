package io.txkv.server.resp;

import io.txkv.redis.RedisService;
import io.txkv.redis.ServerFacts;
import io.txkv.server.access.Tokens;
import io.txkv.server.backend.Backend;
import io.txkv.server.config.ServerConfig;
import io.txkv.server.metrics.Traffic;
import io.txkv.server.net.Connection;
import io.txkv.server.net.Handler;
import io.txkv.server.net.Listener;
import io.txkv.server.net.Loop;
import io.txkv.server.session.GroupCommit;
import io.txkv.server.session.Session;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** Assembles the handler of each Redis connection, and owns the threads for long commands. */
public final class RespProtocol implements Listener.Protocol, AutoCloseable {
  private final ServerConfig.Network network;
  private final Backend backend;
  private final Tokens tokens;

  private final Workers workers;

  /** The service reports its port, and so can be opened only once that is bound. */
  private final CompletableFuture<RedisService> service = new CompletableFuture<>();

  /** Prepares to serve the store of a single server. */
  public RespProtocol(ServerConfig.Network network, Backend backend, Tokens tokens) {
    this.network = network;
    this.backend = backend;
    this.tokens = tokens;
    workers = new Workers(2 * network.threads());
  }

  /** Starts to serve, and returns the port, which the system chooses if it is 0. */
  public int listen(Listener listener, int port) throws IOException {
    try {
      int bound = listener.listen(port, this);
      ServerFacts facts =
          new ServerFacts(
              Traffic.SERVER_VERSION, bound, network.redisSyncsAlways(), network.maxConnections());
      service.complete(RedisService.open(backend.store(), facts));
      return bound;
    } finally {
      service.cancel(false); // After a failure, no loop may go on waiting for it.
    }
  }

  @Override
  public Function<Connection, Handler> handlersOn(Loop loop) {
    GroupCommit groupCommit = new GroupCommit(loop, backend);
    return connection -> {
      Session session = new Session(connection, tokens, groupCommit);
      return new RespHandler(
          session,
          service.join().connect(new RespHost(session, workers)),
          new RespReplies(session, network.redisSyncsAlways()),
          workers);
    };
  }

  /** Waits for the commands that still run. The connections are closed by then. */
  @Override
  public void close() {
    workers.close();
    if (service.isDone() && !service.isCancelled()) {
      service.join().close();
    }
  }
}
