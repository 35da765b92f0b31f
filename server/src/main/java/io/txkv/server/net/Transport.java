package io.txkv.server.net;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.AbstractEpollStreamChannel;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.epoll.Native;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.util.NetUtil;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.lang.reflect.Method;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Event loops and the socket that they listen on: epoll where it loads, and NIO elsewhere. */
public final class Transport implements AutoCloseable {
  private static final @Nullable Method SET_EPOLL_FLAG = findSetFlag();

  private final EventLoopGroup group;

  /** Prepares event loops, whose threads start when they are first used. */
  public Transport(String threadName, int threads) {
    group =
        new MultiThreadIoEventLoopGroup(
            threads,
            new DefaultThreadFactory(threadName, true),
            Epoll.isAvailable() ? EpollIoHandler.newFactory() : NioIoHandler.newFactory());
  }

  /** Fails as {@link #listen} would, without listening, so that a mistake costs no recovery. */
  public static void checkFree(InetSocketAddress address) throws IOException {
    try (Socket probe = new Socket()) {
      probe.setReuseAddress(true);
      probe.bind(address);
    } catch (IOException e) {
      throw cannotListen(address, e);
    }
  }

  /** Returns {@code HOST:PORT}, with an IPv6 address in brackets. */
  public static String describe(InetSocketAddress address) {
    return NetUtil.toSocketAddressString(
        NetUtil.toAddressString(address.getAddress()), address.getPort());
  }

  /** Listens, and gives each new connection to {@code onAccept} on its own event loop. */
  public Channel listen(InetSocketAddress address, Consumer<SocketChannel> onAccept)
      throws IOException {
    ChannelFuture bound =
        new ServerBootstrap()
            .group(group)
            .channel(
                Epoll.isAvailable() ? EpollServerSocketChannel.class : NioServerSocketChannel.class)
            .option(ChannelOption.SO_REUSEADDR, true)
            .childOption(ChannelOption.TCP_NODELAY, true)
            .childOption(ChannelOption.SO_KEEPALIVE, true)
            .childHandler(
                new ChannelInitializer<SocketChannel>() {
                  @Override
                  protected void initChannel(SocketChannel channel) {
                    onAccept.accept(channel);
                  }
                })
            .bind(address)
            .awaitUninterruptibly();
    if (!bound.isSuccess()) {
      throw cannotListen(address, bound.cause());
    }
    return bound.channel();
  }

  /**
   * Keeps a channel open for writing after its input has ended. Netty 4.2.21 then takes it out of
   * epoll whenever it waits for nothing, and fails to put it back for a write that has to wait. So
   * the channel is made to wait for errors at all times, which epoll reports anyway.
   */
  static void allowHalfClose(SocketChannel channel) {
    channel.config().setAllowHalfClosure(true);
    if (channel instanceof EpollSocketChannel && SET_EPOLL_FLAG != null) {
      try {
        SET_EPOLL_FLAG.invoke(channel, Native.EPOLLERR);
      } catch (ReflectiveOperationException e) {
        throw new IllegalStateException("cannot keep the socket in epoll", e);
      }
    }
  }

  /** Returns null beside another Netty, where at worst a half-closed client misses a reply. */
  private static @Nullable Method findSetFlag() {
    try {
      Class<?> owner = AbstractEpollStreamChannel.class.getSuperclass();
      Method method = owner.getDeclaredMethod("setFlag", int.class);
      return method.trySetAccessible() ? method : null;
    } catch (ReflectiveOperationException e) {
      return null;
    }
  }

  EventLoopGroup group() {
    return group;
  }

  /** Closes every socket, and returns once no loop runs. */
  @Override
  public void close() {
    group.shutdownGracefully(0, 5, TimeUnit.SECONDS).awaitUninterruptibly();
  }

  private static IOException cannotListen(InetSocketAddress address, Throwable cause) {
    return new IOException(
        "cannot listen on " + describe(address) + ": " + cause.getMessage(), cause);
  }
}
