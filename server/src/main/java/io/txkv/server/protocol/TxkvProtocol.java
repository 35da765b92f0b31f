package io.txkv.server.protocol;

import io.txkv.server.access.Tokens;
import io.txkv.server.backend.Backend;
import io.txkv.server.config.ServerConfig;
import io.txkv.server.net.Connection;
import io.txkv.server.net.Handler;
import io.txkv.server.net.Listener;
import io.txkv.server.net.Loop;
import io.txkv.server.session.Batches;
import io.txkv.server.session.GroupCommit;
import io.txkv.server.session.Session;
import io.txkv.server.session.WaitLines;
import java.util.function.Function;

/** Assembles the handler of each connection, and passes the backend's news to those that wait. */
public final class TxkvProtocol implements Listener.Protocol, Backend.Observer, AutoCloseable {
  private final long retentionMillis;
  private final Backend backend;
  private final Tokens tokens;
  private final WaitLines waitLines = new WaitLines();
  private final Streams streams;

  /** Serves a backend, which the caller has it observe. */
  public TxkvProtocol(ServerConfig config, Backend backend, Tokens tokens) {
    retentionMillis = config.storage().idempotencyRetention().toMillis();
    this.backend = backend;
    this.tokens = tokens;
    streams = new Streams(config.network().slowClientTimeout());
  }

  @Override
  public Function<Connection, Handler> handlersOn(Loop loop) {
    ReadAhead frames = new ReadAhead(backend);
    GroupCommit groupCommit = new GroupCommit(loop, backend);
    byte[] scratch = new byte[16 << 10];
    return connection -> {
      Session session = new Session(connection, tokens, groupCommit);
      ReplyWriter replies = new ReplyWriter(connection, backend.run(), scratch);
      return new FrameHandler(
          session,
          backend,
          frames,
          replies,
          new Batches(session, backend.openSession(), waitLines, replies),
          new ControlRequests(session, backend, replies, streams, retentionMillis));
    };
  }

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

  /** Waits until no watch or backup reads the store. The connections are closed by then. */
  @Override
  public void close() {
    streams.close();
  }
}
