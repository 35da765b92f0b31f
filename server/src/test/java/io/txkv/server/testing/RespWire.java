package io.txkv.server.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketException;
import java.util.StringJoiner;

/** A Redis client that does only what it is told, and shows RESP2 replies as text. */
public final class RespWire implements AutoCloseable {
  public final Socket socket;
  private final InputStream in;

  public RespWire(int port) throws IOException {
    this(new Socket(InetAddress.getLoopbackAddress(), port));
  }

  public RespWire(Socket socket) throws IOException {
    this.socket = socket;
    socket.setSoTimeout(Wire.PATIENCE_MILLIS);
    socket.setTcpNoDelay(true);
    in = new BufferedInputStream(socket.getInputStream());
  }

  public static String encode(String... words) {
    StringBuilder text = new StringBuilder("*" + words.length + "\r\n");
    for (String word : words) {
      text.append('$').append(word.length()).append("\r\n").append(word).append("\r\n");
    }
    return text.toString();
  }

  public RespWire sendRaw(String text) throws IOException {
    socket.getOutputStream().write(text.getBytes(ISO_8859_1));
    return this;
  }

  public RespWire send(String... words) throws IOException {
    return sendRaw(encode(words));
  }

  public String call(String... words) throws IOException {
    return send(words).read();
  }

  /** Returns a bulk string bare, an array in brackets, and any other reply as its line. */
  public String read() throws IOException {
    String line = line();
    if (line.equals("$-1") || line.equals("*-1")) {
      return "nil";
    } else if (line.startsWith("$")) {
      String bulk = new String(in.readNBytes(Integer.parseInt(line.substring(1))), ISO_8859_1);
      line();
      return bulk;
    } else if (line.startsWith("*")) {
      StringJoiner array = new StringJoiner(" ", "[", "]");
      for (int left = Integer.parseInt(line.substring(1)); left > 0; left--) {
        array.add(read());
      }
      return array.toString();
    }
    return line;
  }

  public boolean hasInput() throws IOException {
    return in.available() > 0;
  }

  /** Returns all that comes until the server closes the connection. */
  public String readToEnd() throws IOException {
    ByteArrayOutputStream rest = new ByteArrayOutputStream();
    try {
      in.transferTo(rest);
    } catch (SocketException reset) {
      // That is an end too.
    }
    return rest.toString(ISO_8859_1);
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }

  private String line() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next = in.read(); next != '\n'; next = in.read()) {
      if (next < 0) {
        throw new EOFException();
      }
      line.append((char) next);
    }
    return line.substring(0, line.length() - 1);
  }
}
