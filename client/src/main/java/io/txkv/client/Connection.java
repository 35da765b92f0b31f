package io.txkv.client;

import io.txkv.proto.FailureCode;
import io.txkv.proto.Frames;
import io.txkv.proto.Protocol;
import io.txkv.proto.Request;
import io.txkv.proto.Welcome;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ProtocolException;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.util.List;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import org.jspecify.annotations.Nullable;

/**
 * One socket to one server, past its handshake. One thread at a time may read and one may write;
 * any may close.
 */
final class Connection implements AutoCloseable {
  private static final int BUFFER_BYTES = 64 << 10;
  private static final int SLICE_BYTES = 1 << 20;

  /** Long enough for TCP to repeat a lost first packet. */
  private static final int HURRIED_CONNECT_MILLIS = 2500;

  /** Room for a reply's own fields around the largest results. */
  private static final int ENVELOPE_BYTES = 64 << 10;

  private final Address address;
  private final Socket socket;
  private final InputStream in;
  private final OutputStream out;
  private Welcome welcome = Welcome.getDefaultInstance();
  private int maxReplyBytes = Protocol.MAX_HANDSHAKE_FRAME_BYTES;
  private volatile long lastSignOfLifeNanos = System.nanoTime();

  // The bytes from start to end have been read and not yet decoded.
  private byte[] buffer = new byte[BUFFER_BYTES];
  private int start;
  private int end;

  private Connection(Address address, Socket socket, Socket secured) throws IOException {
    this.address = address;
    this.socket = socket;
    this.in = secured.getInputStream();
    this.out = secured.getOutputStream();
  }

  /**
   * Connects to one of the host's addresses and shakes hands.
   *
   * @param hurry whether other addresses of the host are yet to be tried
   * @throws TxkvException if the server refuses the client
   */
  static Connection open(Address address, InetAddress ip, boolean hurry, ClientOptions options)
      throws IOException {
    long limitNanos = Math.min(options.silenceNanos, options.timeoutNanos);
    int limitMillis = (int) Math.min(Integer.MAX_VALUE, limitNanos / 1_000_000 + 1);
    int connectMillis = hurry ? Math.min(limitMillis, HURRIED_CONNECT_MILLIS) : limitMillis;
    Socket socket = new Socket();
    try {
      socket.setTcpNoDelay(true);
      socket.setSoTimeout(limitMillis);
      socket.connect(new InetSocketAddress(ip, address.port()), connectMillis);
      if (socket.getLocalSocketAddress().equals(socket.getRemoteSocketAddress())) {
        // On loopback, a socket whose own port is by chance the target connects to itself.
        throw new IOException("Connection refused");
      }
      Connection connection = new Connection(address, socket, secure(socket, address, options.tls));
      connection.shakeHands(options.token);
      socket.setSoTimeout(0);
      return connection;
    } catch (IOException | RuntimeException e) {
      socket.close();
      throw e;
    }
  }

  private static Socket secure(Socket socket, Address address, @Nullable SSLContext tls)
      throws IOException {
    if (tls == null) {
      return socket;
    }
    SSLSocket secured =
        (SSLSocket)
            tls.getSocketFactory().createSocket(socket, address.host(), address.port(), true);
    SSLParameters parameters = secured.getSSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    secured.setSSLParameters(parameters);
    secured.startHandshake();
    return secured;
  }

  private void shakeHands(String token) throws IOException {
    WireBuffer frame = new WireBuffer(64);
    Message.hello(token).appendFrame(frame, 1, List.of(), 0, 0);
    write(frame);
    Answer answer;
    try {
      answer = read();
    } catch (EOFException | ProtocolException e) {
      throw new IOException("no txkv handshake: is it a txkv server, and does it want TLS?", e);
    }
    if (answer.failedWith(FailureCode.FAILURE_CODE_UNAVAILABLE)) {
      throw new IOException(answer.exception().getMessage());
    }
    if (answer.failed()) {
      throw answer.exception();
    }
    if (!answer.reply().hasWelcome()) {
      throw new ProtocolException("it is not a txkv server");
    }
    welcome = answer.reply().getWelcome();
    maxReplyBytes = maxRequestBytes() + ENVELOPE_BYTES;
  }

  Address address() {
    return address;
  }

  int maxRequestBytes() {
    int stated = welcome.getLimits().getMaxFrameBytes();
    return stated > 0 ? Math.min(stated, 1 << 30) : Protocol.MAX_FRAME_BYTES;
  }

  long retentionMillis() {
    return welcome.getIdempotencyRetentionMs();
  }

  long silentNanos() {
    return System.nanoTime() - lastSignOfLifeNanos;
  }

  /** Restarts the timer that measures how long the server has been silent. */
  void resetSilence() {
    lastSignOfLifeNanos = System.nanoTime();
  }

  /** Makes {@link #read} throw {@link SocketTimeoutException}, after which it can be resumed. */
  void readTimeout(int millis) throws IOException {
    socket.setSoTimeout(millis);
  }

  void write(Request request) throws IOException {
    out.write(Frames.encode(request));
  }

  void write(WireBuffer frames) throws IOException {
    for (int offset = 0; offset < frames.size(); offset += SLICE_BYTES) {
      if (offset > 0) {
        resetSilence(); // a server that takes in a long request is alive
      }
      frames.writeTo(out, offset, Math.min(SLICE_BYTES, frames.size() - offset));
    }
  }

  Answer read() throws IOException {
    fill(Frames.PREFIX_BYTES);
    int lengthBytes = Frames.checkLength(ByteBuffer.wrap(buffer).getInt(start), maxReplyBytes);
    fill(Frames.PREFIX_BYTES + lengthBytes);
    Answer answer = new Answer(buffer, start + Frames.PREFIX_BYTES, lengthBytes);
    start += Frames.PREFIX_BYTES + lengthBytes;
    if (start == end) {
      start = 0;
      end = 0;
      if (buffer.length > SLICE_BYTES) {
        buffer = new byte[BUFFER_BYTES];
      }
    }
    return answer;
  }

  private void fill(int neededBytes) throws IOException {
    if (neededBytes > buffer.length - start) {
      byte[] roomy = neededBytes > buffer.length ? new byte[neededBytes] : buffer;
      System.arraycopy(buffer, start, roomy, 0, end - start);
      buffer = roomy;
      end -= start;
      start = 0;
    }
    while (end - start < neededBytes) {
      int readBytes = in.read(buffer, end, buffer.length - end);
      if (readBytes < 0) {
        throw new EOFException("the server closed the connection");
      }
      end += readBytes;
      resetSilence();
    }
  }

  /** Closes the plain socket, because closing its TLS layer would wait for a blocked writer. */
  @Override
  public void close() {
    try {
      socket.close();
    } catch (IOException ignored) {
      // The socket is released all the same.
    }
  }
}
