package io.txkv.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.store.Batch;
import io.txkv.store.Op;
import io.txkv.store.OpType;
import io.txkv.store.Replica.Quota;
import io.txkv.store.StructureType;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class LogEntryTest {
  private static final byte[] KEY = {1};
  private static final byte[] OTHER = {2, 3};
  private static final Quota QUOTA = new Quota(4, 5);

  private static final List<Op> FIRST_KINDS =
      List.of(
          new Op.Get("m", KEY),
          new Op.Put("m", KEY, Op.Source.of(OTHER), new Op.Expiry(7, 0), true),
          new Op.Insert("m", new byte[0], Op.Source.from(0), new Op.Expiry(0, Long.MAX_VALUE)),
          new Op.Remove("", KEY, true),
          new Op.Add("m", KEY, -3, Long.MIN_VALUE, Long.MAX_VALUE),
          new Op.Add("m", KEY, Long.MIN_VALUE, -1, 9),
          new Op.RequireValue("m", KEY, Op.Source.of(new byte[0])),
          new Op.RequireVersion("m", KEY, -2),
          new Op.RequireAbsent("m", KEY, true),
          new Op.Scan("é", KEY, null, OTHER, 8, true, new Op.Check(false, KEY)),
          new Op.Page("é", null, OTHER, -1),
          new Op.Enqueue("q", Op.Source.of(KEY), 2),
          new Op.Dequeue("q", true, 6),
          new Op.Peek("q", 3, new Op.Check(true, null)),
          new Op.Ack("q", OTHER),
          new Op.Create("t", StructureType.BST),
          new Op.Drop("t"),
          new Op.RemoveExpired("m", KEY, true));

  private static final List<Op> LATER_KINDS =
      List.of(
          new Op.Ttl("m", KEY),
          new Op.Expire("m", KEY, new Op.Expiry(7, 0)),
          new Op.Size("m"),
          new Op.RemoveRange("m", KEY, null, OTHER, 8),
          new Op.Extend("q", OTHER, 6),
          new Op.Release("q", OTHER, 5),
          new Op.EnqueueDelayed("q", Op.Source.of(KEY), 2, 4, 0),
          new Op.DequeueWithDeadLetter("q", true, 6, 3, "é"),
          new Op.Create("t", StructureType.BTREE));

  @Test
  void anEntryCarriesTheLeadersClockOffset() throws IOException {
    byte[] encoded = new LogEntry.Writer(3, 86_400_000, QUOTA, 6).finish();
    assertThat(LogEntry.decode(ByteBuffer.wrap(encoded)))
        .isEqualTo(new LogEntry(3, 86_400_000, QUOTA, 6, List.of()));
  }

  @Test
  void everyKindOfOperationComesBackAsItWas() throws IOException {
    assertThat(
            Stream.concat(FIRST_KINDS.stream(), LATER_KINDS.stream())
                .<Class<?>>map(Op::getClass)
                .distinct())
        .containsExactlyInAnyOrder(Op.class.getPermittedSubclasses());
    List<Batch> batches =
        List.of(
            new Batch(FIRST_KINDS, OTHER, 9, List.of(12)),
            Batch.of(FIRST_KINDS),
            Batch.of(LATER_KINDS));
    assertThat(LogEntry.decode(ByteBuffer.wrap(encode(batches))))
        .usingRecursiveComparison()
        .isEqualTo(new LogEntry(3, 0, QUOTA, 6, batches));
  }

  @Test
  void everyTypeHasACodeOfItsOwnThatLeavesRoomForTheNameFlag() throws IOException {
    for (OpType type : OpType.values()) {
      assertThat(OpType.ofCode(type.code())).isEqualTo(type);
      assertThat(type.code() & OpCodec.NAMED).isZero();
    }
  }

  @Test
  void onlyWhatCameAfterTheFirstReleaseNeedsALaterRevision() {
    assertThat(FIRST_KINDS).allMatch(op -> OpType.revisionOf(op) == 0);
    assertThat(LATER_KINDS).allMatch(op -> OpType.revisionOf(op) == 1);
  }

  @Test
  void theFormatsStayAsTheyAre() throws IOException {
    assertThat(
            HexFormat.of()
                .formatHex(encode(List.of(new Batch(FIRST_KINDS, OTHER, 9, List.of(12))))))
        .isEqualTo(
            "01030405060102020309010c1241016d010102010101020203000700010300000100ffffffffffff"
                + "ffff7f440001010145016d0101050000050101ffffffffffffffffff01ffffffffffffffff7ff6ff"
                + "ffffffffffff7f060101010000070101feffffffffffffffff01080101014902c3a9010101000102"
                + "02030801000101010a0001020203ffffffffffffffffff014b017101010100020c01060d0301000e"
                + "0202034f0174034253541051016d010101");
    assertThat(HexFormat.of().formatHex(encode(List.of(Batch.of(LATER_KINDS)))))
        .isEqualTo(
            "0103040506"
                + "00000009"
                + "52016d0101"
                + "1301010700"
                + "14"
                + "15010101000102020308"
                + "56017102020306"
                + "1702020305"
                + "1801010100020400"
                + "1901060302c3a9"
                + "4f0174054254524545");
    Position position = new Position(1, 2, 3, 6, QUOTA, 7);
    assertThat(HexFormat.of().formatHex(position.encode()))
        .isEqualTo("01%016x%016x%08x%016x%016x%016x%016x".formatted(1, 2, 3, 6, 4, 5, 7));
    assertThat(Position.decode(position.encode())).isEqualTo(position);
  }

  @Test
  void aLaterFormatIsRefusedByName() {
    byte[] entry = encode(List.of());
    entry[0] = 3;
    assertThatThrownBy(() -> LogEntry.decode(ByteBuffer.wrap(entry)))
        .hasMessageContaining("format 3");
  }

  private static byte[] encode(List<Batch> batches) {
    LogEntry.Writer writer = new LogEntry.Writer(3, 0, QUOTA, 6);
    batches.forEach(writer::add);
    return writer.finish();
  }
}
