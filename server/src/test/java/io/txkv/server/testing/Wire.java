package io.txkv.server.testing;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.proto.Failure;
import io.txkv.proto.FailureCode;
import io.txkv.proto.Frames;
import io.txkv.proto.Op;
import io.txkv.proto.Protocol;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import io.txkv.proto.Result;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketException;
import java.util.Arrays;

/**
 * A client that does only what it is told. It checks that each reply is, byte for byte, what the
 * generated classes would have written.
 */
public final class Wire implements AutoCloseable {
  static final int PATIENCE_MILLIS = 90_000;

  private final Socket socket;
  private final InputStream in;
  private long lastId;

  public Wire(Socket socket) throws IOException {
    this.socket = socket;
    socket.setSoTimeout(PATIENCE_MILLIS);
    socket.setTcpNoDelay(true);
    in = new BufferedInputStream(socket.getInputStream(), 1024);
  }

  /** Connects without saying hello. */
  public static Wire open(int port) {
    try {
      return new Wire(new Socket(InetAddress.getLoopbackAddress(), port));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static Wire connect(int port) {
    return open(port).greet("");
  }

  public Wire greet(String token) {
    Reply reply = call(Requests.hello(token));
    assertThat(reply.hasWelcome()).as("%s", reply).isTrue();
    return this;
  }

  /** Sends requests in one write, and returns the id of the first. The others count up from it. */
  public long send(Request.Builder... requests) {
    ByteArrayOutputStream frames = new ByteArrayOutputStream();
    for (Request.Builder request : requests) {
      frames.writeBytes(Frames.encode(request.setId(++lastId).build()));
    }
    sendBytes(frames.toByteArray());
    return lastId - requests.length + 1;
  }

  public void sendBytes(byte[] bytes) {
    try {
      socket.getOutputStream().write(bytes);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public Reply read() {
    try {
      byte[] message = Frames.read(in, Protocol.MAX_FRAME_BYTES);
      Reply reply = Reply.parseFrom(message);
      assertThat(Arrays.equals(reply.toByteArray(), message)).as("canonical bytes").isTrue();
      return reply;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Reads the next reply, which must answer the request {@code id}. */
  public Reply read(long id) {
    Reply reply = read();
    assertThat(reply.getId()).as(() -> "the id of " + reply).isEqualTo(id);
    return reply;
  }

  public Reply call(Request.Builder request) {
    return read(send(request));
  }

  /** Commits a batch and returns the result of its first operation. */
  public Result commit(Op.Builder... ops) {
    return first(call(Requests.batch(ops)));
  }

  /** Returns a key's value as text, or null. */
  public String valueOf(String map, String key) {
    return valueIn(call(Requests.batch(Requests.get(map, key))));
  }

  /** Shows that all that was sent has been served, and that no reply is due before this one. */
  public void expectNoReply() {
    assertThat(call(Requests.ping()).hasFailure()).isFalse();
  }

  /** Closes the sending side only. */
  public void endOutput() throws IOException {
    socket.shutdownOutput();
  }

  public void expectEnd() throws IOException {
    try {
      assertThat(in.read()).as("the next byte").isEqualTo(-1);
    } catch (SocketException reset) {
      assertThat(reset).hasMessageContaining("reset");
    }
  }

  public static Result first(Reply reply) {
    assertThat(reply.hasBatch()).as(reply::toString).isTrue();
    return reply.getBatch().getResults(0);
  }

  /** Returns the value of a reply's first result as text, or null. */
  public static String valueIn(Reply reply) {
    Result result = first(reply);
    return result.hasValue() ? result.getValue().toStringUtf8() : null;
  }

  public static Failure expectFailure(Reply reply, FailureCode code) {
    assertThat(reply.getFailure().getCode()).as(reply::toString).isEqualTo(code);
    return reply.getFailure();
  }

  @Override
  public void close() {
    try {
      socket.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
