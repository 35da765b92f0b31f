package io.txkv.client;

import io.txkv.proto.FailureCode;
import java.io.IOException;
import java.net.InetAddress;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.security.cert.CertPathBuilderException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Knows the servers' addresses, and which of them to try first. It is thread-safe. */
final class Dialer {
  /**
   * Nodes that are cut off from the majority name only each other. So after every so many redirects
   * with no write served, the next of the listed addresses is tried first.
   */
  static final int HOPS_PER_DETOUR = 8;

  private final ClientOptions options;
  private final AtomicBoolean redirected = new AtomicBoolean();
  private final AtomicLong hops = new AtomicLong();
  private volatile Address preferred;
  private volatile @Nullable InetAddress lastReached;
  private volatile boolean clustered;

  Dialer(ClientOptions options) {
    this.options = options;
    this.preferred = options.addresses.get(0);
    this.clustered = options.addresses.size() > 1;
  }

  /** Tries each address once. Fails with UNAVAILABLE, or with a server's refusal of the client. */
  Connection dial() {
    List<String> reasons = new ArrayList<>();
    IOException last = null;
    for (Address address : candidates()) {
      try {
        Connection connection = open(address);
        preferred = address;
        return connection;
      } catch (IOException e) {
        reasons.add(address + " (" + reason(e) + ")");
        last = e;
      }
    }
    throw new TxkvException(
        ErrorCode.UNAVAILABLE, "cannot connect to " + String.join(" or ", reasons), last);
  }

  /** Tries every IP address of a host, beginning with the one that answered last. */
  private Connection open(Address address) throws IOException {
    List<InetAddress> ips = Arrays.asList(InetAddress.getAllByName(address.host()));
    Collections.rotate(ips, -Math.max(0, ips.indexOf(lastReached)));
    IOException telling = null;
    for (int i = 0; ; i++) {
      boolean hasMore = i < ips.size() - 1;
      try {
        Connection connection = Connection.open(address, ips.get(i), hasMore, options);
        lastReached = ips.get(i);
        return connection;
      } catch (IOException e) {
        // A failed handshake says more than a port where nothing listens.
        telling = telling == null || telling instanceof SocketException ? e : telling;
        if (!hasMore) {
          throw telling;
        }
      }
    }
  }

  private Set<Address> candidates() {
    Set<Address> candidates = new LinkedHashSet<>();
    List<Address> listed = new ArrayList<>(options.addresses);
    if (redirected.getAndSet(false)) {
      long hop = hops.incrementAndGet();
      if (hop % HOPS_PER_DETOUR == 0) {
        candidates.add(listed.get((int) (hop / HOPS_PER_DETOUR % listed.size())));
      }
    }
    Address first = preferred;
    candidates.add(first);
    Collections.rotate(listed, -Math.max(0, listed.indexOf(first)));
    candidates.addAll(listed);
    return candidates;
  }

  private static String reason(IOException failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof CertPathBuilderException) {
        return "no trusted authority has signed the server's certificate";
      }
    }
    return failure instanceof UnknownHostException
        ? "unknown host"
        : String.valueOf(failure.getMessage());
  }

  /**
   * Returns whether another node might serve what {@code from} has just refused, and if so prefers
   * the leader that the answer names, or else the next address.
   */
  boolean redirects(Answer answer, Address from) {
    if (!answer.failedWith(FailureCode.FAILURE_CODE_UNAVAILABLE)) {
      return false;
    }
    String leader = answer.reply().getFailure().getLeaderAddress();
    if (leader.isEmpty()) {
      avoid(from);
      return clustered;
    }
    clustered = true;
    redirected.set(true);
    try {
      preferred = Address.parse(leader);
    } catch (IllegalArgumentException malformed) {
      avoid(from);
    }
    return true;
  }

  /** Notes that a node has served a write, so the redirects before it led somewhere. */
  void foundLeader() {
    hops.set(0);
  }

  /** Prefers the address after {@code failed}, unless another is preferred already. */
  void avoid(Address failed) {
    if (preferred.equals(failed)) {
      List<Address> all = options.addresses;
      preferred = all.get((all.indexOf(failed) + 1) % all.size());
    }
  }
}
