package io.txkv.server.net;

import io.netty.channel.ChannelOption;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.epoll.EpollTcpInfo;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.nio.NioChannelOption;
import java.net.SocketOption;
import java.time.Duration;
import jdk.net.ExtendedSocketOptions;

/**
 * Notices a peer that has vanished without closing, as when its machine lost power. It sends no
 * bytes, and relies on the peer's kernel, so a client that is merely idle or slow is left alone.
 *
 * <p>An idle connection is covered by TCP keepalive. That pauses while sent data awaits its
 * acknowledgement, so such a connection is checked here, where epoll gives TCP's counters. {@code
 * TCP_USER_TIMEOUT} would do the same, but would also close a watcher that has stopped reading.
 */
final class Liveness {
  /** A peer is in doubt after so long a silence, for each second that lies between two probes. */
  static final long DOUBT_MILLIS = 2_500;

  private static final int CHECKS_PER_TIMEOUT = 6;

  private final Loop loop;
  private final SocketChannel channel;
  private final long timeoutMillis;
  private int intervalSeconds;
  private boolean probingOften;
  private boolean checkDue;
  private boolean unansweredAtLastCheck;

  Liveness(Loop loop, SocketChannel channel, Duration timeout) {
    this.loop = loop;
    this.channel = channel;
    timeoutMillis = timeout.toMillis();
    probeAfter(Math.max(1, (int) timeout.toSeconds() / 2));
  }

  /** Has the kernel begin to probe after one second of silence, as {@link #isInDoubt} needs. */
  void probeOften() {
    if (!probingOften && channel.isActive()) {
      probingOften = true;
      probeAfter(1);
    }
  }

  boolean isInDoubt() {
    return probingOften
        && channel instanceof EpollSocketChannel epoll
        && channel.isActive()
        && silentMillis(epoll.tcpInfo()) > DOUBT_MILLIS * intervalSeconds;
  }

  /** Says that data has been sent. The connection is closed if that is never acknowledged. */
  @SuppressWarnings("FutureReturnValueIgnored") // The check does nothing on a closed channel.
  void expectAcknowledgement() {
    if (!checkDue && channel instanceof EpollSocketChannel epoll) {
      checkDue = true;
      loop.schedule(() -> check(epoll), timeoutMillis / CHECKS_PER_TIMEOUT);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The connection hears of its own end.
  private void check(EpollSocketChannel epoll) {
    checkDue = false;
    if (!epoll.isActive()) {
      return;
    }
    EpollTcpInfo tcp = epoll.tcpInfo();
    // A peer whose buffer is full is probed ever more rarely, so silence alone proves nothing.
    boolean unanswered =
        tcp.probes() > 0 || (tcp.unacked() > 0 && tcp.lastDataSent() < tcp.lastAckRecv());
    if (unanswered && unansweredAtLastCheck && silentMillis(tcp) >= timeoutMillis) {
      epoll.config().setSoLinger(0); // Otherwise the kernel would go on resending.
      epoll.pipeline().firstContext().close();
    } else if (tcp.unacked() > 0 || tcp.backoff() > 0 || tcp.probes() > 0) {
      expectAcknowledgement();
    }
    unansweredAtLastCheck = unanswered;
  }

  private static long silentMillis(EpollTcpInfo tcp) {
    return Math.min(tcp.lastAckRecv(), tcp.lastDataRecv());
  }

  /** Spreads the probes over the rest of the timeout. Linux allows at most 127 of them. */
  private void probeAfter(int idleSeconds) {
    int restSeconds = Math.max(1, (int) (timeoutMillis / 1000) - idleSeconds);
    intervalSeconds = 1 + restSeconds / 100;
    set(EpollChannelOption.TCP_KEEPINTVL, ExtendedSocketOptions.TCP_KEEPINTERVAL, intervalSeconds);
    set(
        EpollChannelOption.TCP_KEEPCNT,
        ExtendedSocketOptions.TCP_KEEPCOUNT,
        restSeconds / intervalSeconds);
    set(EpollChannelOption.TCP_KEEPIDLE, ExtendedSocketOptions.TCP_KEEPIDLE, idleSeconds);
  }

  /** An option that the platform lacks is left as it is. */
  private void set(ChannelOption<Integer> epoll, SocketOption<Integer> nio, int value) {
    channel
        .config()
        .setOption(channel instanceof EpollSocketChannel ? epoll : NioChannelOption.of(nio), value);
  }
}
