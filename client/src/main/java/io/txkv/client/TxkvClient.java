package io.txkv.client;

import com.google.protobuf.MessageLite;
import io.txkv.proto.AddMember;
import io.txkv.proto.RemoveMember;
import io.txkv.proto.Request;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * A connection to a txkv server or cluster. It is thread-safe, also for virtual threads, and one
 * serves a whole process: calls from all threads are pipelined, and take effect in the order they
 * were made, unless they are resent. It reconnects by itself, and follows a cluster's leader.
 *
 * <pre>{@code
 * try (TxkvClient db = TxkvClient.connect("localhost", 7411)) {
 *   KvMap<String, Long> stock = db.map("stock", Codec.UTF8, Codec.DECIMAL);
 *   stock.put("pears", 12L);
 *   db.sync();
 * }
 * }</pre>
 *
 * <p>If a connection is lost, reads, syncs and writes with an idempotency key are sent again. Any
 * other write that had been sent fails with {@link ErrorCode#COMMIT_UNKNOWN}.
 *
 * <p>A resent call runs after whatever the lost connection had already applied, which may include
 * calls that were made after it. So of {@code getAsync(k)} and then {@code putAsync(k, v)}, the get
 * may return {@code v}; likewise a keyed write whose first attempt failed is judged anew. Where
 * that matters, put both in one batch, or await the first before making the second.
 */
public final class TxkvClient extends SyncScope implements AutoCloseable {
  private TxkvClient(ClientOptions options) {
    super(new Transport(options));
  }

  /**
   * Connects with the default options.
   *
   * @throws TxkvException if the server cannot be reached or refuses the client
   */
  public static TxkvClient connect(String host, int port) {
    return new TxkvClient(new ClientOptions(List.of(new Address(host, port))));
  }

  /**
   * Connects to the first of the addresses that answers.
   *
   * @throws TxkvException if none can be reached, or the server refuses the client
   */
  public static TxkvClient connect(ClientOptions options) {
    return new TxkvClient(options.copy());
  }

  /** Returns a scope that has written and read nothing yet. */
  public SyncScope newScope() {
    return new SyncScope(transport);
  }

  /**
   * Waits until the commit that returned {@code receipt} is durable.
   *
   * @throws TxkvException with {@link ErrorCode#LOST_UNSYNCED} if a crash took it
   */
  public Receipt sync(Receipt receipt) {
    return scopeOf(receipt).sync();
  }

  /** Starts {@link #sync(Receipt)}. */
  public CompletableFuture<Receipt> syncAsync(Receipt receipt) {
    return scopeOf(receipt).syncAsync();
  }

  /** Returns the server's state and counts. */
  public ServerStatus status() {
    return ServerStatus.from(call(query(Request.STATUS_FIELD_NUMBER)));
  }

  /** Starts {@link #status}. */
  public CompletableFuture<ServerStatus> statusAsync() {
    return callAsync(query(Request.STATUS_FIELD_NUMBER), ServerStatus::from);
  }

  /**
   * Shrinks the server's files as far as its live data allows, beside all other work. It needs the
   * right {@code admin}.
   *
   * @param timeout how long to wait, since a large store takes minutes. After it the server goes on
   */
  public void compact(Duration timeout) {
    withTimeout(timeout).call(query(Request.COMPACT_FIELD_NUMBER));
  }

  /** Returns once the server has answered. */
  public void ping() {
    call(query(Request.PING_FIELD_NUMBER));
  }

  /**
   * Opens an image of one durable epoch, on a connection of its own. The caller must close it.
   *
   * @param names the structures to include, or none for the whole store
   */
  public BackupStream backup(String... names) {
    return new BackupStream(transport, List.of(names), timeoutNanos);
  }

  /** Returns the members of the cluster, with how far behind each is and when it was last heard. */
  public List<MemberStatus> clusterStatus() {
    return MemberStatus.from(call(query(Request.CLUSTER_STATUS_FIELD_NUMBER)));
  }

  /** Returns the members of the cluster. */
  public List<ClusterMember> clusterMembers() {
    return ClusterMember.from(call(query(Request.CLUSTER_STATUS_FIELD_NUMBER)));
  }

  /**
   * Adds a running node to the cluster, and returns the members.
   *
   * @param address its {@code HOST:PORT} as in the peer list
   */
  public List<ClusterMember> addMember(String id, String address) {
    return changeCluster(
        Request.CLUSTER_ADD_FIELD_NUMBER,
        AddMember.newBuilder().setId(id).setAddress(address).build());
  }

  /** Removes a node from the cluster, and returns the members. */
  public List<ClusterMember> removeMember(String id) {
    return changeCluster(
        Request.CLUSTER_REMOVE_FIELD_NUMBER, RemoveMember.newBuilder().setId(id).build());
  }

  /** Closes the connection and all streams. It does not sync, and unanswered calls fail. */
  @Override
  public void close() {
    transport.close();
  }

  private SyncScope scopeOf(Receipt receipt) {
    SyncScope scope = newScope();
    scope.receipts.add(receipt);
    return scope;
  }

  private static Message query(int field) {
    return Message.empty(field, Message.Resend.SAFE);
  }

  private List<ClusterMember> changeCluster(int field, MessageLite body) {
    return ClusterMember.from(call(Message.of(field, body, Message.Resend.NEVER)));
  }
}
