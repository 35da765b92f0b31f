package io.txkv.client;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * How a client connects and behaves. Each setter returns this object. {@link
 * TxkvClient#connect(ClientOptions)} takes a copy, so later changes do not reach the client.
 */
public final class ClientOptions {
  final List<Address> addresses;
  long timeoutNanos = TimeUnit.SECONDS.toNanos(30);
  long silenceNanos;
  int maxInFlight = 4096;
  boolean idempotentWrites;
  String token = "";
  @Nullable SSLContext tls;
  @Nullable Executor callbackExecutor;

  ClientOptions(List<Address> addresses) {
    this.addresses = addresses;
    this.silenceNanos = TimeUnit.SECONDS.toNanos(addresses.size() > 1 ? 3 : 20);
  }

  /**
   * Returns the default options for a server at {@code HOST:PORT}, or for the nodes of a cluster,
   * separated by commas. The port defaults to 7411, and an IPv6 address goes in brackets.
   *
   * @throws IllegalArgumentException if an address is malformed
   */
  public static ClientOptions of(String addresses) {
    return new ClientOptions(Arrays.stream(addresses.split(",", -1)).map(Address::parse).toList());
  }

  /**
   * Sets the time limit of each call, reconnecting and rerunning included. The default is 30
   * seconds. A dequeue's wait is added to it.
   */
  public ClientOptions timeout(Duration timeout) {
    timeoutNanos = Durations.positiveNanos(timeout);
    return this;
  }

  /**
   * Sets how long a server may ignore a new connection, or answer neither requests nor pings,
   * before it is given up. The default is 20 seconds, or 3 if there are other addresses to try.
   */
  public ClientOptions silenceTimeout(Duration timeout) {
    silenceNanos = Durations.positiveNanos(timeout);
    return this;
  }

  /**
   * Sets how many calls may await their replies at once. The default is 4,096. A further call waits
   * for room, even an asynchronous one.
   */
  public ClientOptions maxInFlight(int calls) {
    if (calls < 1) {
      throw new IllegalArgumentException("at least 1 call must fit in flight, not " + calls);
    }
    maxInFlight = calls;
    return this;
  }

  /**
   * Sets whether every write gets an idempotency key, and so is resent and applied exactly once if
   * its reply is lost. It is off by default, because the server must store each write's results.
   */
  public ClientOptions idempotentWrites(boolean enabled) {
    idempotentWrites = enabled;
    return this;
  }

  /** Sets the access token. Without {@link #tls} it travels in the clear. */
  public ClientOptions token(String token) {
    this.token = requireNonNull(token);
    return this;
  }

  /**
   * Turns on TLS. The server's certificate must always match the host in its address.
   *
   * @param context from {@link Tls}, or {@link SSLContext#getDefault}
   */
  public ClientOptions tls(SSLContext context) {
    tls = requireNonNull(context);
    return this;
  }

  /**
   * Sets where futures are completed, and so where their callbacks run. The default is a pool that
   * all clients share. {@code Runnable::run} saves a thread switch by running them on the thread
   * that reads replies, where they must be brief and cannot wait for a call.
   *
   * <p>No future waits long for a busy executor. If that has started nothing for a second, or the
   * call's time limit has passed, the future is completed on a spare thread.
   */
  public ClientOptions callbackExecutor(Executor executor) {
    callbackExecutor = requireNonNull(executor);
    return this;
  }

  ClientOptions copy() {
    ClientOptions copy = new ClientOptions(addresses);
    copy.timeoutNanos = timeoutNanos;
    copy.silenceNanos = silenceNanos;
    copy.maxInFlight = maxInFlight;
    copy.idempotentWrites = idempotentWrites;
    copy.token = token;
    copy.tls = tls;
    copy.callbackExecutor = callbackExecutor;
    return copy;
  }
}
