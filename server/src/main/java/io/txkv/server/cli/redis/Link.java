package io.txkv.server.cli.redis;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.redis.resp.Latin1;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import org.jspecify.annotations.Nullable;

/** A connection that speaks RESP2. A reply is a String, a List of replies or a {@link Refusal}. */
public final class Link implements Closeable {
  /** What a null reply is. */
  static final List<Object> NOTHING = List.of();

  private static final int LONGEST_LINE_BYTES = 64 << 10;
  private static final int MOST_DEPTH = 16;

  /** An error reply. */
  static final class Refusal extends IOException {
    private static final long serialVersionUID = 1;

    Refusal(String reply) {
      super(reply);
    }

    String reply() {
      return String.valueOf(getMessage());
    }
  }

  private final String name;
  private final InputStream in;
  private final OutputStream out;

  /** Takes a name for messages. Closing it closes {@code in}. */
  Link(String name, InputStream in, OutputStream out) {
    this.name = name;
    this.in = new BufferedInputStream(in);
    this.out = new BufferedOutputStream(out);
  }

  /** Connects to {@code HOST:PORT}, and authenticates if there are credentials. */
  public static Link connect(
      String address, @Nullable SSLContext tls, List<String> credentials, Duration timeout)
      throws IOException {
    Matcher parts = Pattern.compile("\\[?([^/@\\]]+)]?:(\\d{1,5})").matcher(address);
    if (!parts.matches() || Integer.parseInt(parts.group(2)) > 0xffff) {
      throw new IOException("a Redis address must be HOST:PORT");
    }
    int port = Integer.parseInt(parts.group(2));
    int timeoutMillis = (int) Math.min(Integer.MAX_VALUE, timeout.toMillis());
    Socket socket = new Socket();
    try {
      socket.connect(new InetSocketAddress(parts.group(1), port), timeoutMillis);
      socket.setSoTimeout(timeoutMillis);
      socket.setTcpNoDelay(true);
      Socket used = tls == null ? socket : secure(tls, socket, parts.group(1), port);
      Link link = new Link(address, used.getInputStream(), used.getOutputStream());
      if (!credentials.isEmpty()) {
        Stream<String> bytes = credentials.stream().map(word -> Latin1.text(word.getBytes(UTF_8)));
        link.call(Stream.concat(Stream.of("AUTH"), bytes).toArray(String[]::new));
      }
      link.call("PING");
      return link;
    } catch (IOException e) {
      socket.close();
      throw new IOException(
          "cannot connect to "
              + address
              + ": "
              + (e instanceof UnknownHostException ? "unknown host" : e.getMessage()),
          e);
    }
  }

  private static Socket secure(SSLContext tls, Socket plain, String host, int port)
      throws IOException {
    SSLSocket socket = (SSLSocket) tls.getSocketFactory().createSocket(plain, host, port, true);
    SSLParameters parameters = socket.getSSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    socket.setSSLParameters(parameters);
    return socket;
  }

  void send(String... words) throws IOException {
    out.write(Latin1.bytes("*" + words.length + "\r\n"));
    for (String word : words) {
      out.write(Latin1.bytes("$" + word.length() + "\r\n" + word + "\r\n"));
    }
  }

  Object receive() throws IOException {
    out.flush();
    return read(0);
  }

  /** Sends a command, and returns its reply or throws its refusal. */
  Object call(String... words) throws IOException {
    send(words);
    Object reply = receive();
    if (reply instanceof Refusal refusal) {
      throw refusal;
    }
    return reply;
  }

  private Object read(int depth) throws IOException {
    String line = line();
    if (line.startsWith("+") || line.startsWith(":")) {
      return line.substring(1);
    } else if (line.startsWith("-")) {
      return new Refusal(line.substring(1));
    } else if (line.equals("$-1") || line.equals("*-1")) {
      return NOTHING;
    } else if (depth > MOST_DEPTH || !line.matches("[$*]\\d{1,9}")) {
      throw new IOException(name + " does not speak Redis's protocol");
    }
    int length = Integer.parseInt(line.substring(1));
    if (line.startsWith("$")) {
      String text = Latin1.text(in.readNBytes(length));
      line();
      return text;
    }
    List<Object> items = new ArrayList<>();
    while (items.size() < length) {
      items.add(read(depth + 1));
    }
    return items;
  }

  private String line() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next = in.read(); next != '\n'; next = in.read()) {
      if (next < 0) {
        throw new EOFException(name + " closed the connection");
      } else if (line.length() > LONGEST_LINE_BYTES) {
        throw new IOException(name + " does not speak Redis's protocol");
      } else if (next != '\r') {
        line.append((char) next);
      }
    }
    return line.toString();
  }

  @Override
  public void close() throws IOException {
    in.close();
  }

  @Override
  public String toString() {
    return name;
  }
}
