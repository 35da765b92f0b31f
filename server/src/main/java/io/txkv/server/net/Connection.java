package io.txkv.server.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.channel.socket.SocketChannel;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.ssl.NotSslRecordException;
import io.netty.util.concurrent.Future;
import io.txkv.server.backend.Refusal;
import io.txkv.server.metrics.Traffic;
import io.txkv.server.wire.Decoded;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One client: when its frames are served, and how it ends. {@link Dispatcher} says what they do.
 *
 * <ol>
 *   <li>Frames are served in order. One that cannot be served yet (the peer reads no replies, or
 *       memory or room is short) stays where it is, nothing behind it is served, and the socket is
 *       not read. Whatever ends such a wait calls {@link #wake}.
 *   <li>Every burst of work ends in one flush, and in telling the budget what is still held.
 *   <li>Closing first answers all that was begun, then ends the output, and only then closes the
 *       socket: closing with input unread would reset it, which can take the last replies along.
 * </ol>
 */
@SuppressWarnings("FutureReturnValueIgnored") // The end of a channel is heard as channelInactive.
final class Connection extends ChannelInboundHandlerAdapter {
  private enum State {
    /** Frames are served. */
    OPEN,
    /** The server is stopping. Frames are refused. */
    DRAINING,
    /** The last word is said, and input is dropped. */
    REJECTED,
    /** The output has ended, and the peer has a moment to close. */
    LINGERING,
    CLOSED
  }

  private static final Logger LOG = LoggerFactory.getLogger(Connection.class);
  private static final int READS_PER_TURN = 4;
  private static final long HANDSHAKE_MILLIS = 10_000;
  private static final long CLOSING_MILLIS = 5_000;
  private static final long SIGN_OF_LIFE_MILLIS = 500;
  private static final long DRAINED_LINGER_MILLIS = 100;

  final Loop loop;
  final Outbox outbox;

  private final SocketChannel channel;
  private final MemoryBudget budget;
  private final FrameReader frames;
  private final Dispatcher dispatcher;
  private final Queue<Runnable> blocked = new ArrayDeque<>(0);
  private final AtomicBoolean wakePending = new AtomicBoolean();
  private State state = State.OPEN;
  private boolean paused;
  private boolean signOfLifeDue;
  private long chargedBytes;
  private @Nullable Future<?> deadline;

  Connection(Loop loop, SocketChannel channel) {
    this.loop = loop;
    this.channel = channel;
    budget = loop.services.budget();
    frames = new FrameReader(loop.inbox);
    outbox = new Outbox(loop, channel);
    dispatcher = new Dispatcher(this);
    channel
        .config()
        .setRecvByteBufAllocator(
            new FixedRecvByteBufAllocator(FrameReader.READ_BYTES)
                .maxMessagesPerRead(READS_PER_TURN));
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    int connections = loop.services.traffic().connectionOpened();
    int maxConnections = loop.services.config().network().maxConnections();
    closeIn(HANDSHAKE_MILLIS);
    if (!loop.add(this)) {
      drain();
    } else if (connections > maxConnections) {
      reject(0, Refusal.unavailable("the server has its max_connections of " + maxConnections));
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf bytes = (ByteBuf) message;
    try {
      frames.append(bytes);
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
  public void channelInactive(ChannelHandlerContext context) {
    release();
    loop.services.traffic().connectionClosed();
    loop.remove(this);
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

  /** From any thread, has the loop look soon at all that this connection waits for, and flush. */
  void wake() {
    if (!wakePending.get() && !wakePending.getAndSet(true)) {
      loop.execute(this::resume);
    }
  }

  /** Returns whether work that makes a reply may start. If not, a {@link #wake} will follow. */
  boolean mayWork() {
    if (!outbox.hasRoom()) {
      return false;
    } else if (budget.isExhausted()) {
      budget.demand();
      return false;
    }
    return state != State.CLOSED;
  }

  /** Runs a task at a later {@link #wake} that finds {@link #mayWork}, if there is one. */
  void whenReady(Runnable task) {
    if (state != State.CLOSED) {
      blocked.add(task);
    }
  }

  void greeted() {
    cancelDeadline();
  }

  /** Says why the connection cannot go on, and closes it. */
  void reject(long id, Refusal refusal) {
    outbox.refuse(id, refusal);
    beginClosing(State.REJECTED, Refusal.unavailable("the connection is closing"));
  }

  /** Closes the connection at once, after a failure that may have cost it a reply. */
  void abort(Throwable cause) {
    channel.pipeline().fireExceptionCaught(cause);
  }

  /** Closes the connection because the server is stopping. */
  void drain() {
    if (state == State.OPEN) {
      beginClosing(State.DRAINING, stopping());
    }
  }

  /** Closes the connection at once, for the sake of its memory. */
  void evict() {
    LOG.warn("closing {}: it is stalled on {} bytes that others need", peer(), bufferedBytes());
    loop.recorder.count(Traffic.Event.EVICTION);
    channel.pipeline().firstContext().close(); // Below TLS, which would wait to say goodbye.
    release();
  }

  /** Tells the budget what the connection holds. */
  void settle() {
    long bytes = state == State.CLOSED ? 0 : bufferedBytes() + dispatcher.heldBytes();
    budget.resize(chargedBytes, bytes);
    chargedBytes = bytes;
  }

  long bufferedBytes() {
    return frames.heldBytes() + outbox.unsentBytes();
  }

  long movedBytes() {
    return frames.receivedBytes() + outbox.sentBytes();
  }

  /** Returns whether memory is held until the peer reads a reply or sends the rest of a frame. */
  boolean isWaitingForPeer() {
    return outbox.unsentBytes() > 0 || (!paused && frames.heldBytes() > 0);
  }

  String peer() {
    return channel.remoteAddress() == null
        ? "a client"
        : Transport.describe(channel.remoteAddress());
  }

  private void resume() {
    wakePending.set(false);
    try {
      dispatcher.collect();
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
      paused = !serveFrames();
    } finally {
      frames.detach();
    }
    if (paused != wasPaused) {
      channel.config().setAutoRead(!paused);
    }
    if (isHeldByBackend() && !signOfLifeDue) {
      signOfLifeDue = true;
      loop.schedule(this::giveSignOfLife, SIGN_OF_LIFE_MILLIS);
    }
  }

  private boolean isHeldByBackend() {
    return paused && state == State.OPEN && dispatcher.hasUndecided();
  }

  /** The peer's pings go unread behind a slow batch, and it would take the server for dead. */
  private void giveSignOfLife() {
    signOfLifeDue = false;
    if (isHeldByBackend()) {
      if (outbox.unsentBytes() == 0) {
        outbox.send(Outbox.replyTo(0));
      }
      wake();
    }
  }

  /** Returns false if it stopped at a frame that has to wait. */
  private boolean serveFrames() {
    long arrivedNanos = frames.hasPrefix() ? System.nanoTime() : 0;
    while (state == State.OPEN || state == State.DRAINING) {
      if (!frames.hasPrefix()) {
        return true;
      }
      int lengthBytes = frames.messageBytes();
      int maxBytes = dispatcher.maxFrameBytes();
      if (Integer.compareUnsigned(lengthBytes, maxBytes) > 0) {
        String length = Integer.toUnsignedString(lengthBytes);
        reject(0, Refusal.tooLarge("a frame of " + length + " bytes is over " + maxBytes));
      } else if (!frames.isWhole()) {
        return makeRoomForFrame();
      } else if (mayWork() && serveFrame(lengthBytes, arrivedNanos)) {
        frames.skipFrame();
      } else {
        return false;
      }
    }
    frames.clear();
    return true;
  }

  private boolean serveFrame(int lengthBytes, long arrivedNanos) {
    if (state == State.OPEN && !dispatcher.isAccepting()) {
      return false;
    }
    Decoded request = loop.decoder.decode(frames.array(), frames.messageOffset(), lengthBytes);
    if (state == State.DRAINING) {
      outbox.refuse(request.id(), stopping());
      return true;
    }
    return dispatcher.dispatch(request, arrivedNanos);
  }

  private boolean makeRoomForFrame() {
    int wantedBytes = frames.wantedBytes();
    if (wantedBytes > 0) {
      if (!budget.fits(wantedBytes)) {
        budget.demand();
        return false;
      }
      frames.grow();
      settle();
    }
    return true;
  }

  private void endBurst() {
    outbox.flush();
    settle();
    if ((state == State.DRAINING || state == State.REJECTED) && !paused && dispatcher.isIdle()) {
      boolean drained = state == State.DRAINING;
      state = State.LINGERING;
      channel
          .writeAndFlush(Unpooled.EMPTY_BUFFER)
          .addListener(
              written -> {
                channel.shutdownOutput();
                if (drained && state == State.LINGERING) {
                  closeIn(DRAINED_LINGER_MILLIS);
                }
              });
    }
  }

  private void beginClosing(State closing, Refusal reason) {
    if (state == State.OPEN) {
      closeIn(CLOSING_MILLIS);
    }
    state = closing;
    dispatcher.endOpenRequests(reason);
    wake();
  }

  private void closeIn(long delayMillis) {
    cancelDeadline();
    deadline = loop.schedule(() -> channel.pipeline().firstContext().close(), delayMillis);
  }

  private void cancelDeadline() {
    if (deadline != null) {
      deadline.cancel(false);
      deadline = null;
    }
  }

  private void release() {
    state = State.CLOSED;
    cancelDeadline();
    dispatcher.endOpenRequests(Refusal.unavailable("the connection is closed"));
    blocked.clear();
    frames.clear();
    loop.staging.handOver(outbox);
    settle();
  }

  /** The message about a peer that speaks no TLS could quote what it sent, its token included. */
  private static String tlsProblem(Throwable cause) {
    Throwable problem = cause.getCause() == null ? cause : cause.getCause();
    return problem instanceof NotSslRecordException
        ? "the client does not speak TLS"
        : String.valueOf(problem.getMessage());
  }

  private static Refusal stopping() {
    return Refusal.unavailable("the server is stopping");
  }
}
