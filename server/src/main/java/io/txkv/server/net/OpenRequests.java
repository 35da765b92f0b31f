package io.txkv.server.net;

import io.txkv.proto.FailureCode;
import io.txkv.server.backend.Refusal;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The requests of one connection that may last for ever: waiting dequeues, watches and backups. */
final class OpenRequests {
  /** A request that can be ended early. */
  interface Open {
    /** Fails the request, unless it is too late for that, in which case its own reply stands. */
    void end(Refusal reason);

    /** Returns about how much heap the request holds while it waits; always the same. */
    int weightBytes();
  }

  private final Map<Long, Open> byId = new LinkedHashMap<>();
  private final MemoryBudget budget;
  private long weightBytes;
  private @Nullable Refusal closedBy;

  OpenRequests(MemoryBudget budget) {
    this.budget = budget;
  }

  /**
   * Adds a request.
   *
   * @throws Refusal if the request cannot begin
   */
  void add(long id, Open request) {
    if (closedBy != null) {
      throw closedBy;
    } else if (byId.containsKey(id)) {
      throw Refusal.badRequest("a request that is still open has this id");
    } else if (!budget.tryOpen(request.weightBytes(), weightBytes)) {
      throw Refusal.unavailable("too many requests wait or watch; raise buffer_memory for more");
    }
    byId.put(id, request);
    weightBytes += request.weightBytes();
  }

  void remove(long id) {
    Open request = byId.remove(id);
    if (request != null) {
      weightBytes -= request.weightBytes();
      budget.closed(request.weightBytes());
    }
  }

  void cancel(long id) {
    Open request = byId.get(id);
    if (request != null) {
      request.end(new Refusal(FailureCode.FAILURE_CODE_CANCELLED, "the request was cancelled"));
    }
  }

  void close(Refusal reason) {
    closedBy = reason;
    List.copyOf(byId.values()).forEach(request -> request.end(reason));
  }

  boolean isEmpty() {
    return byId.isEmpty();
  }
}
