package io.txkv.server.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.channel.socket.SocketChannel;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.ssl.NotSslRecordException;
import io.netty.handler.ssl.SslCloseCompletionEvent;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One client's socket: when it is read and flushed, and how it ends. Its {@link Handler} says what
 * the bytes mean.
 *
 * <ol>
 *   <li>Requests are served in order. One that cannot be served yet (the peer reads no replies, or
 *       memory or room is short) stays in the inbox, nothing behind it is served, and the socket is
 *       not read. Whatever ends such a wait calls {@link #wake}.
 *   <li>Every burst of work ends in one flush, and in telling the budget what is still held.
 *   <li>Closing first answers all that was begun, then ends the output, and only then closes the
 *       socket: closing with input unread would reset it, which can take the last replies along.
 *   <li>The end of the input closes the connection only once all before it has been answered.
 * </ol>
 */
@SuppressWarnings("FutureReturnValueIgnored") // The end of a channel is heard as channelInactive.
public final class Connection extends ChannelInboundHandlerAdapter {
  private enum State {
    /** Requests are served. */
    OPEN,
    /** The server is stopping, or the client has lost its rights. Requests are refused. */
    DRAINING,
    /** Input is dropped, while the replies that are due go out. */
    FINISHING,
    /** The output has ended, and the peer has a moment to close. */
    LINGERING,
    CLOSED
  }

  private static final Logger LOG = LoggerFactory.getLogger(Connection.class);
  private static final int READS_PER_TURN = 4;
  private static final long HANDSHAKE_MILLIS = 10_000;
  private static final long RECHECK_MILLIS = 500;
  private static final long CLOSING_MILLIS = 5_000;
  private static final long DRAINED_LINGER_MILLIS = 100;

  public final Loop loop;
  public final Inbox inbox;
  public final Outbox outbox;
  public final MemoryBudget budget;

  private final SocketChannel channel;
  private final Liveness liveness;
  private final Handler handler;
  private final Consumer<Connection> onClosed;
  private final Queue<Runnable> blocked = new ArrayDeque<>(0);
  private final AtomicBoolean wakePending = new AtomicBoolean();
  private State state = State.OPEN;
  private String closingCause = "";
  private boolean paused;
  private boolean inputEnded;
  private boolean recheckDue;
  private long chargedBytes;
  private Future<?> deadline;

  Connection(
      Loop loop,
      SocketChannel channel,
      MemoryBudget budget,
      Liveness liveness,
      Function<Connection, Handler> handlers,
      Consumer<Connection> onClosed) {
    this.loop = loop;
    this.channel = channel;
    this.budget = budget;
    this.liveness = liveness;
    this.onClosed = onClosed;
    inbox = new Inbox(loop.readBuffer);
    outbox = new Outbox(channel, liveness);
    var reads = new FixedRecvByteBufAllocator(Inbox.READ_BYTES).maxMessagesPerRead(READS_PER_TURN);
    channel.config().setRecvByteBufAllocator(reads);
    Transport.allowHalfClose(channel);
    deadline = loop.schedule(this::closeAtOnce, HANDSHAKE_MILLIS);
    handler = handlers.apply(this);
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf bytes = (ByteBuf) message;
    try {
      inbox.append(bytes);
    } finally {
      bytes.release();
    }
    serve();
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    endBurst();
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    if (channel.isWritable()) {
      wake();
    }
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof ChannelInputShutdownEvent
        || (event instanceof SslCloseCompletionEvent tls && tls.isSuccess())) {
      inputEnded = true;
      if (channel.isOutputShutdown()) {
        closeAtOnce();
      } else {
        handler.inputEnded();
        wake();
      }
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    release();
    onClosed.accept(this);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (state == State.CLOSED
        && (cause instanceof IOException || cause instanceof DecoderException)) {
      return; // Every reply that was still unsent reports the same end.
    } else if (cause instanceof DecoderException) {
      LOG.info("TLS with {} failed: {}", peer(), tlsProblem(cause));
    } else if (cause instanceof IOException) {
      LOG.debug("lost {}: {}", peer(), cause.getClass().getSimpleName());
    } else {
      LOG.error("closing {} after an unexpected failure", peer(), cause);
    }
    state = State.CLOSED;
    channel.close();
  }

  /** From any thread, has the loop call the handler soon, and then flush. */
  public void wake() {
    if (!wakePending.get() && !wakePending.getAndSet(true)) {
      loop.execute(this::resume);
    }
  }

  /** Returns whether requests are served. */
  public boolean isOpen() {
    return state == State.OPEN;
  }

  /** Returns whether requests are to be refused, for the {@link #closingCause}. */
  public boolean isDraining() {
    return state == State.DRAINING;
  }

  /** Returns why the connection is closing, if it is. */
  public String closingCause() {
    return closingCause;
  }

  /** Returns whether work that makes a reply may start. If not, a {@link #wake} will follow. */
  public boolean mayWork() {
    return outbox.hasRoom() && budget.fitsOrDemand(0) && state != State.CLOSED;
  }

  /** Runs a task at a later {@link #wake} that finds {@link #mayWork}, if there is one. */
  public void whenReady(Runnable task) {
    if (state != State.CLOSED) {
      blocked.add(task);
    }
  }

  /** As {@link #mayWork()}, but lets so many bytes of replies back up while memory allows. */
  public boolean mayWork(long maxUnsentBytes) {
    if (outbox.hasRoom()) {
      return mayWork();
    }
    settle();
    long unsentBytes = outbox.unsentBytes();
    return unsentBytes < maxUnsentBytes
        && budget.fitsOrDemand(Math.min(unsentBytes, MemoryBudget.SMALL_BYTES + 1))
        && state != State.CLOSED;
  }

  /** Has TCP probe the peer each second from now on, as {@link #mayHaveVanished} needs. */
  public void probeOften() {
    liveness.probeOften();
  }

  /**
   * Returns whether the peer has lately failed to answer TCP's probes, and so should not be handed
   * anything that would be lost with it. If so, a {@link #wake} will follow.
   */
  public boolean mayHaveVanished() {
    boolean inDoubt = liveness.isInDoubt();
    if (inDoubt && !recheckDue) {
      recheckDue = true;
      loop.schedule(this::recheck, RECHECK_MILLIS);
    }
    return inDoubt;
  }

  /** Makes room for the rest of a partial request; or returns false, to be woken to try again. */
  public boolean expect(int requestBytes) {
    int wantedBytes = inbox.wantedBytes(requestBytes);
    if (wantedBytes > 0) {
      if (!budget.fitsOrDemand(wantedBytes)) {
        return false;
      }
      inbox.moveTo(new byte[wantedBytes]);
      settle();
    }
    return true;
  }

  /** Lifts the time limit that holds until the client has said who it is. */
  public void endHandshake() {
    deadline.cancel(false);
  }

  /** Serves nothing more, and closes once the replies that are due have been sent. */
  public void finish() {
    beginClosing(State.FINISHING, "the connection is closing");
  }

  /** Closes the connection at once, after a failure that may have cost it a reply. */
  public void abort(Throwable cause) {
    channel.pipeline().fireExceptionCaught(cause);
  }

  /** Closes the connection at once, without sending what is unsent. */
  public void disconnect(String reason) {
    if (state != State.CLOSED) {
      LOG.info("closing {}: {}", peer(), reason);
      closeAtOnce();
      release();
    }
  }

  /** Tells the budget what the connection holds. */
  public void settle() {
    long bytes =
        state == State.CLOSED ? 0 : inbox.heldBytes() + outbox.unsentBytes() + handler.heldBytes();
    budget.resize(chargedBytes, bytes);
    chargedBytes = bytes;
  }

  /** Returns the client's address, for the log. */
  public String peer() {
    return channel.remoteAddress() == null
        ? "a client"
        : Transport.describe(channel.remoteAddress());
  }

  /** Returns the address that the client connected to. */
  public String localAddress() {
    return channel.localAddress() == null ? "" : Transport.describe(channel.localAddress());
  }

  void turnAway(String cause) {
    handler.turnAway(cause);
    finish();
  }

  void checkRights() {
    if (isOpen() && handler.isRevoked()) {
      LOG.info("closing {}: its token was withdrawn or changed", peer());
      beginClosing(State.DRAINING, "the token was withdrawn or changed");
    }
  }

  /** Closes the connection because the server is stopping. */
  void drain() {
    if (state == State.OPEN) {
      beginClosing(State.DRAINING, "the server is stopping");
    }
  }

  /** Closes the connection at once, for the sake of its memory. */
  void evict() {
    LOG.warn("closing {}: it is stalled on {} bytes that others need", peer(), bufferedBytes());
    loop.traffic.evictions.incrementAndGet();
    closeAtOnce();
    release();
  }

  long bufferedBytes() {
    return inbox.heldBytes() + outbox.unsentBytes() + handler.pinnedBytes();
  }

  long movedBytes() {
    return inbox.receivedBytes() + outbox.sentBytes();
  }

  /** Returns whether memory is held until the peer reads a reply or sends the rest of a request. */
  boolean isWaitingForPeer() {
    return outbox.unsentBytes() > 0 || handler.waitsForPeer() || (!paused && inbox.heldBytes() > 0);
  }

  private void recheck() {
    recheckDue = false;
    wake();
  }

  private void resume() {
    wakePending.set(false);
    try {
      serve();
      for (int tasks = blocked.size(); tasks > 0 && !blocked.isEmpty() && mayWork(); tasks--) {
        blocked.remove().run();
      }
      endBurst();
    } catch (RuntimeException | OutOfMemoryError e) {
      abort(e);
    }
  }

  private void serve() {
    boolean wasPaused = paused;
    try {
      paused = !handler.serve();
    } finally {
      inbox.detach();
    }
    if (!isOpen() && !isDraining()) {
      inbox.clear();
      paused = false;
    }
    if (paused != wasPaused) {
      channel.config().setAutoRead(!paused);
    }
  }

  private void endBurst() {
    outbox.flush();
    settle();
    boolean ending = isDraining() || state == State.FINISHING || (isOpen() && inputEnded);
    if (ending && !paused && handler.isIdle()) {
      boolean drained = isDraining();
      state = State.LINGERING;
      channel
          .writeAndFlush(Unpooled.EMPTY_BUFFER)
          .addListener(
              written -> {
                if (inputEnded) {
                  channel.close();
                  return;
                }
                channel.shutdownOutput();
                if (drained && state == State.LINGERING) {
                  closeIn(DRAINED_LINGER_MILLIS);
                }
              });
    }
  }

  private void beginClosing(State closing, String cause) {
    if (state == State.OPEN) {
      closeIn(CLOSING_MILLIS);
    }
    state = state.compareTo(closing) < 0 ? closing : state;
    closingCause = cause;
    handler.stopWaiting(cause);
    wake();
  }

  private void closeIn(long delayMillis) {
    deadline.cancel(false);
    deadline = loop.schedule(this::closeAtOnce, delayMillis);
  }

  /** Closes the socket from below TLS, which would first wait to send its close_notify. */
  private void closeAtOnce() {
    channel.pipeline().firstContext().close();
  }

  private void release() {
    state = State.CLOSED;
    deadline.cancel(false);
    handler.stopWaiting("the connection is closed");
    blocked.clear();
    inbox.clear();
    outbox.flush();
    settle();
  }

  /** Netty's message about a peer that speaks no TLS quotes what it sent, its token included. */
  private static String tlsProblem(Throwable cause) {
    Throwable problem = cause.getCause() == null ? cause : cause.getCause();
    return problem instanceof NotSslRecordException
        ? "the client does not speak TLS"
        : String.valueOf(problem.getMessage());
  }
}
