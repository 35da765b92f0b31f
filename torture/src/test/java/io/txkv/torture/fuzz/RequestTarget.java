package io.txkv.torture.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.TextFormat;
import io.txkv.pmem.SimulatedMedium;
import io.txkv.proto.Frames;
import io.txkv.proto.Request;
import io.txkv.server.net.Framing;
import io.txkv.server.wire.Decoded;
import io.txkv.server.wire.RequestDecoder;
import io.txkv.store.Batch;
import io.txkv.store.HostedStore;
import io.txkv.store.TinyStores;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * The server's frame reader and its own request decoder, and the store behind them. Nothing may
 * throw, the way the bytes are split must not matter, and protobuf's parser must agree.
 */
final class RequestTarget {
  private static final String EXAMPLES =
      """
      batch { ops { kind: OP_KIND_PUT name: 'm' key: 'a' value: '1' ttl_ms: 9 previous: true }
              ops { kind: OP_KIND_ADD name: 'm' key: 'a' delta: -3 min: -9 max: 9 }
              ops { kind: OP_KIND_REQUIRE name: 'm' key: 'b' absent: true }
              sync: true receipts { run: 7 epoch: 3 } };
      batch { ops { kind: OP_KIND_CREATE name: 's' type: STRUCTURE_TYPE_SKIPLIST }
              ops { kind: OP_KIND_INSERT name: 's' key: 'k' value: 'v' expires_at_ms: 2000000 }
              ops { kind: OP_KIND_SCAN name: 's' from_key: 'a' to_key: 'z' prefix: 'k' limit: 2 }
              ops { kind: OP_KIND_LIST name: 's' limit: 1 }
              ops { kind: OP_KIND_DROP name: 's' } };
      batch { ops { kind: OP_KIND_ENQUEUE name: 'q' value: 'v' deliveries: 2 }
              ops { kind: OP_KIND_PEEK name: 'q' skip: 1 fingerprint: true }
              ops { kind: OP_KIND_DEQUEUE name: 'q' required: true lease_ms: 5 wait_ms: 5 }
              ops { kind: OP_KIND_PUT name: 'm' key: 'a' value_from: 2 }
              idempotency_key: 'once' first_attempt_age_ms: 1 waited_ms: 2 };
      batch { ops { kind: OP_KIND_GET name: 'm' key: 'a' }
              ops { kind: OP_KIND_REMOVE name: 'm' key: 'a' }
              ops { kind: OP_KIND_ACK name: 'q' lease: '0123456789abcdef' }
              ops { kind: OP_KIND_REQUIRE name: 'm' key: 'a' version: 5 } };
      batch { ops { kind: OP_KIND_CREATE name: 'b' type: STRUCTURE_TYPE_BTREE }
              ops { kind: OP_KIND_PUT name: 'b' key: 'key 1' value: 'v' }
              ops { kind: OP_KIND_PUT name: 'b' key: 'key 2' value: 'v' }
              ops { kind: OP_KIND_REMOVE name: 'b' key: 'key 1' }
              ops { kind: OP_KIND_SCAN name: 'b' prefix: 'key' reverse: true } };
      batch { ops { kind: OP_KIND_CREATE name: 'h' type: STRUCTURE_TYPE_MICHAEL_HASH }
              ops { kind: OP_KIND_CREATE name: 'b' type: STRUCTURE_TYPE_BTREE }
              ops { kind: OP_KIND_ADD name: 'h' key: 'k' delta: 1 }
              ops { kind: OP_KIND_PUT name: 'b' key: 'k' value_from: 2 }
              ops { kind: OP_KIND_PUT name: 'm' key: 'k' value_from: 2 }
              ops { kind: OP_KIND_LIST name: 'h' } };
      hello { protocol_version: 1 token: 't' };
      sync { receipts { run: 7 epoch: 3 } };
      watch { map: 'm' prefix: 'p' snapshot: true }
      """;

  private RequestTarget() {}

  static List<byte[]> seeds() throws IOException {
    List<byte[]> seeds = new ArrayList<>();
    for (String example : EXAMPLES.split(";", -1)) {
      seeds.add(Frames.encode(TextFormat.parse("id: 1 " + example, Request.class)));
    }
    return seeds;
  }

  static boolean test(byte[] input) throws IOException {
    List<Decoded> whole = Framing.decode(input, Math.max(1, input.length));
    List<Decoded> trickled = Framing.decode(input, 1 + input.length % 13);
    assertThat(trickled.stream().map(Decoded::id).toList())
        .isEqualTo(whole.stream().map(Decoded::id).toList());
    ByteArrayInputStream stream = new ByteArrayInputStream(input);
    for (Decoded request : trickled) {
      compare(request, Frames.read(stream, input.length));
    }
    if (input.length < Frames.PREFIX_BYTES) {
      return false;
    }
    // Few mutations leave the prefix right, so the input also runs as if it were one frame.
    byte[] message = new byte[input.length - Frames.PREFIX_BYTES];
    ByteBuffer.wrap(input).get(Frames.PREFIX_BYTES, message);
    Decoded request = new RequestDecoder().decode(message, 0, message.length);
    compare(request, message);
    if (request instanceof Decoded.Transaction transaction) {
      execute(transaction.request().batch());
    }
    return !(request instanceof Decoded.Invalid);
  }

  private static void compare(Decoded request, byte[] message) throws IOException {
    if (request instanceof Decoded.Transaction transaction) {
      Request parsed = Request.parseFrom(message);
      assertThat(transaction.id()).isEqualTo(parsed.getId());
      assertThat(transaction.request().batch().ops()).hasSize(parsed.getBatch().getOpsCount());
      assertThat(transaction.request().sync()).isEqualTo(parsed.getBatch().getSync());
      assertThat(transaction.receipts()).isEqualTo(parsed.getBatch().getReceiptsList());
    }
  }

  /** Runs the batch twice, so that it meets its own writes and its own idempotency key. */
  private static void execute(Batch batch) throws IOException {
    SimulatedMedium medium = new SimulatedMedium();
    try (HostedStore store = TinyStores.open(medium)) {
      store.attempt(batch);
      store.attempt(batch);
    }
    assertThat(TinyStores.check(medium).problems()).isEmpty();
  }
}
