package io.txkv.redis;

import io.txkv.redis.command.Call;
import io.txkv.redis.command.Caller;
import io.txkv.redis.command.CommandTable;
import io.txkv.redis.command.Right;
import io.txkv.redis.data.Databases;
import io.txkv.redis.data.Keyspace;
import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.RedisError;
import io.txkv.redis.resp.ReplyBuffer;
import io.txkv.redis.resp.Request;
import io.txkv.redis.resp.RequestParser;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One connection. It has no thread and does no I/O. The host repeats three calls:
 *
 * <ol>
 *   <li>{@link #parse}, which takes a window of requests from the input;
 *   <li>{@link #run}, which answers some of them and says what it needs next;
 *   <li>{@link #drainReplies}.
 * </ol>
 *
 * <p>One thread at a time may call it, {@link #close} included. So while a worker runs it, the host
 * keeps further input to itself. Running it when there is nothing to do is harmless.
 */
public final class Session implements Caller, AutoCloseable {
  final RedisService service;
  final Host host;
  final long id;
  final ReplyBuffer replies = new ReplyBuffer();
  final ClientFacts facts = new ClientFacts();
  final Multi multi;
  final Subscriber subscriber;
  final Databases.Listener listener;
  final Pipeline pipeline;

  private final RequestParser parser = new RequestParser();

  /** The last reply, after which the connection closes: an error, or none if it is empty. */
  private @Nullable String farewell;

  Session(RedisService service, Host host, long id) {
    this.service = service;
    this.host = host;
    this.id = id;
    this.multi = new Multi(service.watches);
    this.subscriber = new Subscriber(service.channels, host);
    this.listener = service.listenerFor(multi.watcher, host::waitsLong);
    this.pipeline = new Pipeline(this);
  }

  /** Returns the session that a command of this package runs for. */
  static Session of(Call call) {
    return (Session) call.execution().caller();
  }

  /**
   * Takes requests from the input, and returns where it stopped. It keeps any part of a request at
   * the end. It stops early if its window is full, so run it and then offer the rest again. It also
   * stops before an argument that would take {@link #heldBytes} past {@code allowedBytes}.
   */
  public int parse(byte[] input, int from, int to, long allowedBytes) {
    boolean authenticated = right() != Right.NONE;
    parser.setAuthenticated(authenticated);
    int at = from;
    try {
      // What follows an AUTH may be larger than a stranger may send, so it waits for the answer.
      while (farewell == null
          && at < to
          && (authenticated ? !pipeline.isFull() : pipeline.isEmpty())) {
        at = parser.parse(input, at, to, allowedBytes - (heldBytes() - parser.heldBytes()));
        Request request = parser.take();
        if (request == null) {
          break;
        }
        Parsed parsed = Parsed.of(request, service.table);
        if (parsed.refusal() != null && looksLikeHttp(request.arguments())) {
          farewell = "";
        } else {
          pipeline.add(parsed);
        }
      }
    } catch (RedisError violation) {
      farewell = violation.reply();
    }
    return farewell != null ? to : at;
  }

  /** Returns about how much heap its requests, MULTI block, watches and subscriptions take. */
  public long heldBytes() {
    return parser.heldBytes() + pipeline.heldBytes() + multi.heldBytes() + subscriber.heldBytes();
  }

  /** Returns about how much heap the published messages take that wait for {@link #run}. */
  public long undeliveredBytes() {
    return subscriber.undeliveredBytes();
  }

  /** Returns how much more than {@link #heldBytes} the last {@link #parse} stopped for, or 0. */
  public long wantedBytes() {
    return parser.wantedBytes();
  }

  /**
   * Answers requests, and delivers published messages.
   *
   * @param mayTakeLong false on an event loop: it then never waits for I/O, and is over in about a
   *     millisecond for each request. True on a worker, after {@link Step#NEEDS_WORKER}
   */
  public Step run(boolean mayTakeLong) {
    Step step = pipeline.run(mayTakeLong);
    if (step != Step.IDLE || farewell == null) {
      return step;
    } else if (!farewell.isEmpty()) {
      replies.mark();
      replies.error(farewell);
      farewell = "";
    }
    return Step.CLOSE;
  }

  /** After {@link Step#WAITING}, returns when to run again at the latest, or 0 for no limit. */
  public long timeoutMillis() {
    return pipeline.timeoutMillis();
  }

  /** Returns whether the client may be silent for long: it is blocked, or has subscriptions. */
  public boolean isListening() {
    return facts.isBlocked || subscriber.isSubscribed();
  }

  /** Returns whether a blocking command has found nothing, and has not been answered yet. */
  public boolean isBlocked() {
    return facts.isBlocked;
  }

  /**
   * Keeps a blocked command from taking anything in its further attempts. Unlike {@link #close}, it
   * may be called while a worker runs the session.
   */
  public void abandon() {
    pipeline.abandon();
  }

  /** Returns how many bytes {@link #drainReplies} would hand over. */
  public int replyBytes() {
    return replies.length();
  }

  /** Hands over the bytes to send. They reflect no write after {@link #epoch}. */
  public void drainReplies(ReplyBuffer.Sink sink) {
    replies.drainTo(sink);
  }

  /** Returns the newest epoch that the replies so far can reflect, or 0 if they reflect none. */
  public long epoch() {
    return Math.max(pipeline.epoch(), subscriber.epoch());
  }

  /** Ends the session. A blocked command is cancelled, and takes nothing. */
  @Override
  public void close() {
    service.sessions.remove(id);
    pipeline.close();
    multi.reset();
    subscriber.unsubscribeAll();
  }

  @Override
  public CommandTable table() {
    return service.table;
  }

  @Override
  public Right right() {
    return host.right();
  }

  @Override
  public long seed() {
    return pipeline.seed();
  }

  @Override
  public void transact(Consumer<Keyspace> body) {
    service.databases.commitPatiently(listener, body);
    pipeline.reflect(service.store.newestEpoch());
  }

  /** A web page can make a browser send HTTP here, and its body must not be taken for commands. */
  private static boolean looksLikeHttp(byte[][] arguments) {
    String first = arguments.length == 0 ? "" : Latin1.text(arguments[0], 8);
    return (arguments.length == 3 && Latin1.text(arguments[2], 8).startsWith("HTTP/"))
        || first.equalsIgnoreCase("post")
        || first.equalsIgnoreCase("host:");
  }
}
