package io.txkv.server.session;

import io.txkv.server.access.Grant;
import io.txkv.server.access.Tokens;
import io.txkv.server.backend.Refusal;
import io.txkv.server.net.Connection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One client in any protocol: what it may do, and what it waits for. */
public final class Session {
  /** A request that may last long: a waiting dequeue, a watch or a backup. */
  private record OpenRequest(int weightBytes, boolean waits, Consumer<Refusal> end) {}

  private static final Logger LOG = LoggerFactory.getLogger(Session.class);
  private static final int MAX_HELD_BYTES = 4 << 20;
  private static final int BYTES_PER_REPLY = 256;

  public final Connection connection;

  private final Tokens tokens;
  private final GroupCommit groupCommit;
  private final Map<Long, OpenRequest> open = new LinkedHashMap<>();
  private @Nullable Grant grant;
  private @Nullable Refusal stoppedBy;
  private boolean refusedBefore;
  private boolean inputEnded;
  private long openBytes;
  private long heldBytes;

  /** Starts the session of a new connection, with the group commit of its loop. */
  public Session(Connection connection, Tokens tokens, GroupCommit groupCommit) {
    this.connection = connection;
    this.tokens = tokens;
    this.groupCommit = groupCommit;
  }

  /** Returns what a token allows, or throws a {@link Refusal}. */
  public Grant lookUp(String token) {
    Grant found = tokens.authenticate(token);
    if (found == null) {
      String cause = token.isEmpty() ? "a token is required" : "the token is not valid";
      if (!refusedBefore) { // A Redis client may try again and again on one connection.
        refusedBefore = true;
        LOG.info("refused {}: {}", connection.peer(), cause);
      }
      throw Refusal.unauthorized(cause);
    }
    return found;
  }

  /** Gives the client these rights. */
  public void admit(Grant rights) {
    grant = rights;
    connection.endHandshake();
  }

  /** Leaves the client the rights that need no token: all of them, or else none. */
  public void becomeAnonymous() {
    grant = tokens.authenticate("");
    if (grant != null) {
      connection.endHandshake();
    }
  }

  /** Returns what the client may do, or null until it has authenticated. */
  public @Nullable Grant grant() {
    return grant;
  }

  /** Returns whether the client's token has been withdrawn or changed since it was accepted. */
  public boolean isRevoked() {
    return grant != null && !tokens.isCurrent(grant);
  }

  /** Holds back a reply of about so many bytes until all that has committed so far is durable. */
  public void whenDurable(long replyBytes, long arrivedNanos, GroupCommit.HeldReply reply) {
    heldBytes += BYTES_PER_REPLY + replyBytes;
    groupCommit.await(
        (epoch, failure) -> {
          heldBytes -= BYTES_PER_REPLY + replyBytes;
          reply.release(epoch, failure);
          connection.loop.syncTimer.record(System.nanoTime() - arrivedNanos);
          connection.wake();
        });
  }

  /** Returns whether so much waits to be durable that the connection should pause. */
  public boolean isFull() {
    return heldBytes >= MAX_HELD_BYTES;
  }

  /** Returns about how much heap the held replies take. */
  public long heldBytes() {
    return heldBytes;
  }

  /**
   * Notes a request that stays open, or throws a {@link Refusal} if it cannot begin.
   *
   * @param waits whether it waits for other clients, rather than ending by itself
   * @param end fails the request, unless it is too late for that and its own reply stands
   */
  public void open(long id, int weightBytes, boolean waits, Consumer<Refusal> end) {
    if (stoppedBy != null) {
      throw stoppedBy;
    } else if (waits && inputEnded) {
      throw clientLeft();
    } else if (open.containsKey(id)) {
      throw Refusal.badRequest("a request that is still open has this id");
    } else if (!connection.budget.tryOpen(weightBytes, openBytes)) {
      throw Refusal.unavailable("too many requests wait or watch; raise buffer_memory for more");
    }
    open.put(id, new OpenRequest(weightBytes, waits, end));
    openBytes += weightBytes;
  }

  /** Forgets an open request that has had its last reply. */
  public void closed(long id) {
    OpenRequest request = open.remove(id);
    if (request != null) {
      openBytes -= request.weightBytes();
      connection.budget.closed(request.weightBytes());
      connection.wake();
    }
  }

  /** Ends a request, if it is still open. */
  public void cancel(long id) {
    OpenRequest request = open.get(id);
    if (request != null) {
      request.end.accept(Refusal.cancelled("the request was cancelled"));
    }
  }

  /** Ends all open requests, and refuses those that come later. */
  public void stopWaiting(Refusal reason) {
    stoppedBy = reason;
    List.copyOf(open.values()).forEach(request -> request.end.accept(reason));
  }

  /** Ends the requests that wait for other clients, and refuses those that come later. */
  public void inputEnded() {
    inputEnded = true;
    List<OpenRequest> waiting = open.values().stream().filter(OpenRequest::waits).toList();
    waiting.forEach(request -> request.end.accept(clientLeft()));
  }

  private static Refusal clientLeft() {
    return Refusal.cancelled(
        "nothing waits for a client that has closed its side of the connection");
  }

  /** Returns whether no request is open and no reply is held. */
  public boolean isIdle() {
    return open.isEmpty() && heldBytes == 0;
  }
}
