package io.txkv.server.net;

import static io.txkv.server.testing.Requests.op;
import static io.txkv.server.testing.Requests.put;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.proto.OpKind;
import io.txkv.proto.Protocol;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import io.txkv.proto.StructureStatus;
import io.txkv.proto.StructureType;
import io.txkv.proto.Watch;
import io.txkv.server.testing.Fixture;
import io.txkv.server.testing.Requests;
import io.txkv.server.testing.Wire;
import io.txkv.store.Images;
import io.txkv.store.Snapshot;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A client of release 0.1.0 gives no revision, and fails on a type or a format it does not know.
 */
class OldClientTest {
  private static Fixture fixture;

  @BeforeAll
  static void fillAStoreWithTheNewTypes(@TempDir Path data) throws IOException {
    fixture = new Fixture(data);
    connect(Protocol.REVISION)
        .commit(
            op(OpKind.OP_KIND_CREATE, "b").setType(StructureType.STRUCTURE_TYPE_BTREE),
            op(OpKind.OP_KIND_CREATE, "m").setType(StructureType.STRUCTURE_TYPE_MICHAEL_HASH),
            put("b", "k", "in b"),
            put("h", "k", "in h"),
            put("m", "k", "in m"));
  }

  @AfterAll
  static void stop() {
    fixture.close();
  }

  @Test
  void theStatusShowsAnOldClientTheNearestTypesThatItKnows() {
    assertThat(typesInStatus(0)).containsExactly(2, 1, 1);
    assertThat(typesInStatus(Protocol.REVISION)).containsExactly(6, 1, 7);
  }

  @Test
  void anOldClientGetsAnImageOfVersion1WithEveryEntry() throws IOException {
    assertThat(image(0, "b", "m"))
        .containsExactly(
            "version 1", "STRUCTURE skiplist", "STRUCTURE hash", "ENTRY skiplist", "ENTRY hash");
  }

  @Test
  void aNewClientGetsVersion2OnlyIfTheImageNeedsIt() throws IOException {
    assertThat(image(Protocol.REVISION, "b"))
        .containsExactly("version 2", "STRUCTURE btree", "ENTRY btree");
    assertThat(image(Protocol.REVISION, "h"))
        .containsExactly("version 1", "STRUCTURE hash", "ENTRY hash");
  }

  @Test
  void anOldClientWatchesMapsOfTheNewTypes() {
    for (String map : List.of("b", "m")) {
      Reply page =
          connect(0).call(Requests.watch(Watch.newBuilder().setMap(map).setSnapshot(true)));
      assertThat(page.getWatch().getSnapshotPage().getEntries(0).getValue().toStringUtf8())
          .isEqualTo("in " + map);
    }
  }

  private static Wire connect(int revision) {
    Request.Builder hello = Requests.hello("");
    hello.getHelloBuilder().setRevision(revision);
    Wire wire = fixture.open();
    assertThat(wire.call(hello).hasWelcome()).isTrue();
    return wire;
  }

  private static List<Integer> typesInStatus(int revision) {
    return connect(revision).call(Requests.status()).getStatus().getStructuresList().stream()
        .map(StructureStatus::getTypeValue)
        .toList();
  }

  /** Returns an image's format version, and then the kind and type of each item. */
  private static List<String> image(int revision, String... names) throws IOException {
    Wire wire = connect(revision);
    long id = wire.send(Requests.backup(names));
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    for (Reply reply = wire.read(id); !reply.getBackup().hasEnd(); reply = wire.read(id)) {
      assertThat(reply.hasFailure()).isFalse();
      reply.getBackup().getChunk().writeTo(bytes);
    }
    List<String> lines = new ArrayList<>();
    lines.add("version " + ByteBuffer.wrap(bytes.toByteArray()).getInt(Long.BYTES));
    try (Snapshot image = Images.read(new ByteArrayInputStream(bytes.toByteArray()))) {
      for (Snapshot.Item item = image.next(); item != null; item = image.next()) {
        lines.add(item.kind() + " " + item.type().label());
      }
    }
    return lines;
  }
}
