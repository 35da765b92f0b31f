package io.txkv.server.resp;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.redis.Host;
import io.txkv.redis.command.Right;
import io.txkv.server.access.Grant;
import io.txkv.server.backend.Refusal;
import io.txkv.server.net.Connection;
import io.txkv.server.session.Session;
import org.jspecify.annotations.Nullable;

/** Gives the Redis commands of one connection its rights, its addresses and a way to wake it. */
final class RespHost implements Host {
  private final Session session;
  private final Workers workers;
  private final Connection connection;

  RespHost(Session session, Workers workers) {
    this.workers = workers;
    this.session = session;
    connection = session.connection;
    session.becomeAnonymous();
  }

  @Override
  public Right right() {
    Grant grant = session.grant();
    if (grant == null) {
      return Right.NONE;
    }
    return switch (grant.right()) {
      case READ -> Right.READ;
      case WRITE -> Right.WRITE;
      case ADMIN -> Right.ADMIN;
    };
  }

  @Override
  public @Nullable String authenticate(byte[] token) {
    Grant grant;
    try {
      grant = session.lookUp(new String(token, UTF_8));
    } catch (Refusal wrong) {
      return "WRONGPASS invalid username-password pair or user is disabled.";
    }
    if (!grant.prefix().isEmpty()) { // A prefix limits the names of structures, and Redis has none.
      return "WRONGPASS a token with a prefix cannot be used on the Redis port";
    }
    session.admit(grant);
    return null;
  }

  @Override
  public void logOut() {
    session.becomeAnonymous();
  }

  /** Looks at the sockets first, so that a blocked client that has just left takes nothing. */
  @Override
  public void waitsLong() {
    workers.replaceCurrent();
  }

  @Override
  public void wake() {
    connection.loop.executeAfterPoll(connection::wake);
  }

  @Override
  public void disconnect(String reason) {
    connection.loop.execute(() -> connection.disconnect(reason));
  }

  @Override
  public String remoteAddress() {
    return connection.peer();
  }

  @Override
  public String localAddress() {
    return connection.localAddress();
  }

  @Override
  public void answered(String command, boolean failed) {
    connection.loop.traffic.redisAnswered(command, failed);
  }
}
