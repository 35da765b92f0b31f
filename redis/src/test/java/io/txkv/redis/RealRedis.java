package io.txkv.redis;

import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * A redis-server of the test's own, on a Unix socket. The property txkv.redis names another binary.
 */
public final class RealRedis implements AutoCloseable {
  private static final int PATIENCE_SECONDS = Integer.getInteger("txkv.patience", 60);

  private final Process process;
  private final Path socket;

  public RealRedis(Path directory) throws IOException {
    socket = directory.resolve("socket");
    ProcessBuilder builder =
        new ProcessBuilder(
            System.getProperty("txkv.redis", "redis-server"),
            "--port",
            "0",
            "--unixsocket",
            socket.toString(),
            "--save",
            "",
            "--hz",
            "500",
            "--dir",
            directory.toString());
    builder.environment().put("LC_ALL", "C"); // SORT ALPHA follows the locale.
    process = builder.redirectErrorStream(true).start();
    BufferedReader log = process.inputReader();
    StringBuilder said = new StringBuilder();
    while (!said.toString().toLowerCase(Locale.ROOT).contains("ready to accept")) {
      String line = log.readLine();
      if (line == null) {
        throw new IOException("redis-server did not start:\n" + said);
      }
      said.append(line).append('\n');
    }
  }

  /** Returns whether it is older than 7.2, whose behaviour txkv has. */
  public boolean isOlder() {
    try (Client client = connect()) {
      return client.run("info server").contains("redis_version:7.0.");
    }
  }

  public Client connect() {
    try {
      return new Connection(SocketChannel.open(UnixDomainSocketAddress.of(socket)));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }

  private static final class Connection implements Client {
    private final SocketChannel channel;
    private final InputStream in;

    Connection(SocketChannel channel) {
      this.channel = channel;
      this.in = new BufferedInputStream(Channels.newInputStream(channel));
    }

    @Override
    public void write(byte[] bytes) {
      try {
        channel.write(ByteBuffer.wrap(bytes));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    @Override
    public Resp read() {
      // A Unix socket has no read timeout, but closing it ends a read.
      CompletableFuture<Void> answered =
          new CompletableFuture<Void>().orTimeout(PATIENCE_SECONDS, TimeUnit.SECONDS);
      var unused =
          answered.exceptionally(
              timeout -> {
                close();
                return null;
              });
      try {
        return Resp.read(in);
      } catch (IOException e) {
        throw new UncheckedIOException("Redis did not answer", e);
      } finally {
        answered.complete(null);
      }
    }

    @Override
    public void close() {
      try {
        channel.close();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
