package io.txkv.server.net;

import static io.txkv.server.testing.Requests.batch;
import static io.txkv.server.testing.Requests.get;
import static io.txkv.server.testing.Requests.op;
import static io.txkv.server.testing.Requests.ops;
import static io.txkv.server.testing.Requests.put;
import static io.txkv.server.testing.Requests.putZeros;
import static io.txkv.server.testing.Requests.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.proto.Batch;
import io.txkv.proto.OpKind;
import io.txkv.proto.Reply;
import io.txkv.proto.StructureType;
import io.txkv.server.testing.ServeProcess;
import io.txkv.server.testing.Wire;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SmallHeapTest {
  private static final int VALUE_BYTES = (8 << 20) - 4096;

  @TempDir Path folder;

  @Test
  void aHeapTooSmallForTheLargestRequestIsRefusedAtStart() throws Exception {
    try (ServeProcess server = serve("-Xmx64m")) {
      assertThat(server.exitStatus()).isEqualTo(1);
      assertThat(server.log()).contains("too small", "-Xmx256m").doesNotContain("\tat ");
      assertThat(folder.resolve("data")).doesNotExist();
    }
  }

  @Test
  void theLeastHeapServesTheLargestRequestsWithItsIndexFull() throws IOException {
    Batch.Builder swaps = ops().setSync(true);
    Batch.Builder reads = ops().setIdempotencyKey(text("stored"));
    for (int i = 0; i < 4; i++) {
      swaps.addOps(putZeros("m", "k" + i, VALUE_BYTES).setPrevious(true));
      reads.addOps(get("m", "k" + i));
    }
    try (ServeProcess server = serve("-Xmx208m");
        Wire wire = Wire.connect(server.port())) {
      wire.call(batch(swaps));
      wire.call(batch(reads));
      fillIndex(wire);
      for (Batch.Builder largest : new Batch.Builder[] {swaps, reads, swaps}) {
        Reply reply = wire.call(batch(largest));
        assertThat(reply.getFailure().getMessage()).isEmpty();
        assertThat(reply.getBatch().getResults(3).getValue().size()).isEqualTo(VALUE_BYTES);
      }
    }
  }

  private static void fillIndex(Wire wire) {
    wire.commit(op(OpKind.OP_KIND_CREATE, "keys").setType(StructureType.STRUCTURE_TYPE_SKIPLIST));
    Reply reply;
    int count = 0;
    do {
      reply = wire.call(batch(put("keys", count++ + "k".repeat(16_000), "")));
    } while (!reply.hasFailure());
    assertThat(reply.getFailure().getMessage()).contains("Java heap");
  }

  private ServeProcess serve(String javaOptions) throws IOException {
    return new ServeProcess(folder, Map.of("_JAVA_OPTIONS", javaOptions));
  }
}
