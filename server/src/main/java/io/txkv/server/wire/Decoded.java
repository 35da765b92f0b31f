package io.txkv.server.wire;

import io.txkv.proto.Receipt;
import io.txkv.proto.Request;
import io.txkv.server.backend.BatchRequest;
import io.txkv.server.backend.Refusal;
import java.util.List;

/** What a frame holds. */
public sealed interface Decoded {
  /** Returns the request's id, or 0 if there is none that can be read. */
  long id();

  /** A batch, and the receipts that it presents. */
  record Transaction(long id, BatchRequest request, List<Receipt> receipts) implements Decoded {}

  /** Any request but a batch. */
  record Other(long id, Request request) implements Decoded {}

  /** Something to refuse. */
  record Invalid(long id, Refusal refusal) implements Decoded {}
}
