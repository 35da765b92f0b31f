package io.txkv.bench.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.bench.harness.BenchFailure;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;

/** A blocking connection to Redis, for one thread. Commands are buffered until a reply is read. */
public final class Resp implements Closeable {
  private static final int BUFFER_BYTES = 64 << 10;
  private static final int TIMEOUT_MILLIS = 120_000;

  private final Socket socket;
  private final InputStream in;
  private final OutputStream out;
  private final byte[] buffer = new byte[BUFFER_BYTES];
  private int position;
  private int limit;

  /** Connects to a port on loopback. */
  public Resp(int port) throws IOException {
    socket = new Socket(InetAddress.getLoopbackAddress(), port);
    socket.setTcpNoDelay(true);
    socket.setSoTimeout(TIMEOUT_MILLIS);
    in = socket.getInputStream();
    out = new BufferedOutputStream(socket.getOutputStream(), BUFFER_BYTES);
  }

  /** Sends a command, and returns its reply as text. */
  public String call(String... words) throws IOException {
    send(List.of(words));
    return new String(read(), UTF_8);
  }

  /** Buffers a command, each word of which is a byte array or is sent as its text. */
  public void send(List<?> words) throws IOException {
    header('*', words.size());
    for (Object word : words) {
      byte[] bytes = word instanceof byte[] raw ? raw : word.toString().getBytes(UTF_8);
      header('$', bytes.length);
      out.write(bytes);
      endLine();
    }
  }

  /** Reads a status, a number or a string, which is empty for nil. An error is a failure. */
  public byte[] read() throws IOException {
    int type = next();
    if (type != '$') {
      String line = line();
      if (type != '+' && type != ':') {
        throw new BenchFailure("Redis answered " + (char) type + line);
      }
      return line.getBytes(UTF_8);
    }
    int length = Integer.parseInt(line());
    byte[] bytes = new byte[Math.max(0, length)];
    for (int filled = 0, count; filled < length; filled += count, position += count) {
      fill();
      count = Math.min(length - filled, limit - position);
      System.arraycopy(buffer, position, bytes, filled, count);
    }
    if (length >= 0) {
      next();
      next();
    }
    return bytes;
  }

  /** Reads an array of strings. */
  public List<byte[]> readArray() throws IOException {
    int type = next();
    String line = line();
    if (type != '*') {
      throw new BenchFailure("Redis answered " + (char) type + line);
    }
    List<byte[]> items = new ArrayList<>();
    for (int left = Integer.parseInt(line); left > 0; left--) {
      items.add(read());
    }
    return items;
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }

  private void header(char type, int count) throws IOException {
    out.write(type);
    out.write(Integer.toString(count).getBytes(UTF_8));
    endLine();
  }

  private void endLine() throws IOException {
    out.write('\r');
    out.write('\n');
  }

  private String line() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next = next(); next != '\r'; next = next()) {
      line.append((char) next);
    }
    next();
    return line.toString();
  }

  private int next() throws IOException {
    fill();
    return buffer[position++] & 0xff;
  }

  private void fill() throws IOException {
    if (position == limit) {
      out.flush();
      int count = in.read(buffer);
      if (count < 0) {
        throw new EOFException("Redis closed the connection");
      }
      position = 0;
      limit = count;
    }
  }
}
